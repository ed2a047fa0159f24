// Checks of single options, for callers that TypeScript does not check.
import { LanewiseError } from "../support/errors.js";
import { didYouMean, suggestion } from "../support/suggest.js";
import type { Options } from "./options.js";

const isRecord = (value: unknown): boolean =>
  typeof value === "object" && !Array.isArray(value) && !(value instanceof Map);
const isNumber = (value: unknown): boolean => typeof value === "number";
const isText = (value: unknown): boolean => typeof value === "string";

const KINDS: Record<
  Exclude<keyof Options, "atolFactor" | "frozen">,
  [description: string, test: (value: unknown) => boolean]
> = {
  from: ["a number", isNumber],
  to: ["a number", isNumber],
  set: ["an object of numbers by name", isRecord],
  members: ["what grid(), table() or sample() returns", (value) => Array.isArray((value as { axes: unknown }).axes)],
  save: ["an array of times", (value) => typeof value === "object"],
  columns: ["an array of names", (value) => Array.isArray(value) && value.every(isText)],
  output: ["an object of formulas by name", (value) => isRecord(value) && Object.values(value as object).every(isText)],
  measure: [
    "an object of measures by name",
    (value) => isRecord(value) && Object.values(value as object).every(isText),
  ],
  table: ["an object of points by name, each with t and values", isRecord],
  steady: ["true or false", (value) => typeof value === "boolean"],
  fromSteady: ["an object of numbers by name", isRecord],
  nonnegative: ["an array of names", (value) => Array.isArray(value) && value.every(isText)],
  sens: ["an array of names and directions", Array.isArray],
  sensMethod: ["a name", isText],
  sensRtol: ["a number", isNumber],
  sensRelative: ["true or false", (value) => typeof value === "boolean"],
  method: ["a name, or a tableau as an object", (value) => isText(value) || isRecord(value)],
  stepping: ["a name", isText],
  dt: ["a number", isNumber],
  maxDt: ["a number", isNumber],
  rtol: ["a number", isNumber],
  atol: ["a number, or an object of numbers by name", (value) => isNumber(value) || isRecord(value)],
  maxSteps: ["a number", isNumber],
  backend: ["a name", isText],
  precision: ["a name", isText],
  audit: ["true or false", (value) => typeof value === "boolean"],
  threads: ["a number", isNumber],
  device: ["a GPUDevice", (value) => typeof (value as GPUDevice).createBuffer === "function"],
  chunkSize: ["a number", isNumber],
  signal: ["an AbortSignal", (value) => typeof (value as AbortSignal).throwIfAborted === "function"],
  onProgress: ["a function", (value) => typeof value === "function"],
};

/** The options that have a value, each known and of the right kind. */
export function checkKinds(options: Options): Options {
  const entries = Object.entries(options).filter(([, value]) => value !== undefined);
  for (const [name, value] of entries) {
    if (!Object.hasOwn(KINDS, name)) {
      throw new LanewiseError(`There is no option "${name}".${suggestion(name, Object.keys(KINDS))}`);
    }
    const [description, test] = KINDS[name as keyof typeof KINDS];
    if (value === null || !test(value)) throw new LanewiseError(`\`${name}\` must be ${description}.`);
  }
  return Object.fromEntries(entries);
}

export function oneOf<T extends string>(option: string, value: string, allowed: readonly T[]): T {
  if (allowed.includes(value as T)) return value as T;
  throw new LanewiseError(
    `\`${option}\` cannot be "${value}".${didYouMean(value, allowed)} Choose from ${allowed.join(", ")}.`,
  );
}

export function finite(what: string, value: unknown): number {
  if (typeof value === "number" && Number.isFinite(value)) return value;
  throw new LanewiseError(`${what} is ${String(value)}. Give a finite number.`);
}

export function whole(option: string, value: number, most: number): number {
  if (Number.isInteger(value) && value >= 1 && value <= most) return value;
  throw new LanewiseError(`\`${option}\` is ${value}. Give a whole number from 1 to ${most}.`);
}

/** Refuses a key that would be ignored. `subject` starts the message. */
export function checkKeys(subject: string, given: object, known: readonly string[]): void {
  if (!isRecord(given) || given === null)
    throw new LanewiseError(`${subject} needs an object, with some of: ${known.join(", ")}.`);
  const stray = Object.entries(given).find(([key, value]) => value !== undefined && !known.includes(key))?.[0];
  if (stray !== undefined) throw new LanewiseError(`${subject} has no option "${stray}".${suggestion(stray, known)}`);
}
