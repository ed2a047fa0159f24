// Checks of single values, for callers that TypeScript does not check.
import { LanewiseError } from "./errors.js";
import { didYouMean, suggestion } from "./suggest.js";

export const isRecord = (value: unknown): boolean =>
  typeof value === "object" && !Array.isArray(value) && !(value instanceof Map);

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
