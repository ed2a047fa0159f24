// A user's own tableau, checked and turned into a method. All that the solver must know of it is computed here.
import { sum } from "../support/arrays.js";
import { LanewiseError } from "../support/errors.js";
import { LIMITS } from "../support/limits.js";
import { didYouMean } from "../support/suggest.js";
import { atInfinity, dot, orderOf, RESIDUAL } from "./order.js";
import type { RungeKutta, Tableau } from "./types.js";

/** Numbers, or fractions such as `"1/3"`. */
type Coefficients = readonly (number | string)[];

interface Part {
  /** One row for each stage. Zeros at the end of a row may be left out. */
  readonly a: readonly Coefficients[];
  readonly b: Coefficients;
  /** The stage times are the sums of the rows. If they are given, they are checked. */
  readonly c?: Coefficients;
}

/** A Runge-Kutta method: explicit, diagonally implicit, or with both parts an IMEX pair. */
export interface TableauDefinition {
  /** Of this format: 1. */
  readonly version: number;
  /** For reports and messages. Default: `custom`. */
  readonly name?: string;
  /** A note for readers. */
  readonly source?: string;
  readonly explicit?: Part;
  readonly implicit?: Part;
  /** The weights of a second formula, whose difference from the first estimates the error. */
  readonly embedded?: Coefficients;
}

const DECIMAL = String.raw`\s*([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?)\s*`;
const FRACTION = new RegExp(`^${DECIMAL}(?:/${DECIMAL})?$`, "i");
const DIGITS = "Give fractions, or at least 12 digits.";

/** `label` names the definition in messages. */
export function methodFrom(definition: unknown, label = "`method`"): RungeKutta {
  function fail(place: string, fault: string): never {
    throw new LanewiseError(`In ${label}, ${place} ${fault}`);
  }

  function record(place: string, value: unknown, keys: readonly string[]): Record<string, unknown> {
    if (typeof value !== "object" || !value || Array.isArray(value)) {
      fail(place, `must be an object with some of: ${keys.join(", ")}.`);
    }
    const stray = Object.keys(value).find((key) => !keys.includes(key));
    if (stray !== undefined) {
      fail(place, `cannot have "${stray}".${didYouMean(stray, keys)} It may have ${keys.join(", ")}.`);
    }
    return value as Record<string, unknown>;
  }

  function list(place: string, value: unknown, least: number, most: number): unknown[] {
    if (Array.isArray(value) && value.length >= least && value.length <= most) return Array.from(value);
    const found = Array.isArray(value) ? `, and has ${value.length}` : "";
    return fail(place, `must be an array of length ${least < most ? `${least} to ` : ""}${most}${found}.`);
  }

  const numbers = (place: string, value: unknown, least: number, most = least): number[] =>
    list(place, value, least, most).map((entry, i) => {
      const [, top, bottom = 1] = (typeof entry === "string" && FRACTION.exec(entry)) || [];
      const number = typeof entry === "number" ? entry : Number(top) / Number(bottom);
      return Number.isFinite(number)
        ? number
        : fail(`${place}[${i}]`, 'must be a number, or a fraction such as "1/3".');
    });

  function weights(place: string, value: unknown, stages: number): number[] {
    const b = numbers(place, value, stages);
    return Math.abs(sum(b) - 1) <= RESIDUAL ? b : fail(place, `sums to ${sum(b)}, and must sum to 1. ${DIGITS}`);
  }

  function part(kind: string, value: unknown, stages?: number): Required<Tableau> {
    const given = record(kind, value, ["a", "b", "c"]);
    const rows = list(`${kind}.a`, given.a, stages ?? 1, stages ?? LIMITS.stages);
    const a = rows.map((entries, i) => {
      const row = numbers(`${kind}.a[${i}]`, entries, 0, rows.length);
      const width = kind === "implicit" ? i + 1 : i;
      const stray = row.findIndex((x, j) => j >= width && x !== 0);
      const may =
        width > i ? "only diagonally implicit tables can be given" : "an explicit stage reads only earlier ones";
      if (stray >= 0) fail(`${kind}.a[${i}][${stray}]`, `must be 0: ${may}.`);
      if (width > i && !(row[i] > 0) && (row[i] || i > 0 || rows.length === 1)) {
        fail(`${kind}.a[${i}][${i}]`, "must be positive. Only the first of several stages may be explicit.");
      }
      return row.slice(0, width);
    });
    // Stages at one time, or at an end of the step, are known by equal numbers.
    const times = [0, 1, ...a.map(sum)];
    const c = a.map((row) => times.find((time) => Math.abs(time - sum(row)) <= RESIDUAL) ?? NaN);
    const stated = given.c === undefined ? c : numbers(`${kind}.c`, given.c, a.length);
    const off = c.findIndex((time, i) => !(Math.abs(time - stated[i]) <= RESIDUAL));
    if (off >= 0) fail(`${kind}.c[${off}]`, `is ${stated[off]}, but its row sums to ${c[off]}. ${DIGITS}`);
    return { a, b: weights(`${kind}.b`, given.b, a.length), c };
  }

  const given = record("the tableau", definition, ["version", "name", "source", "explicit", "implicit", "embedded"]);
  if (given.version !== 1) fail("version", "must be 1, the only format that this release reads.");
  const { name = "custom", source = "" } = given;
  if (typeof name !== "string" || !/^[^\p{C}]{1,60}$/u.test(name)) fail("name", "must be 1 to 60 characters of text.");
  if (typeof source !== "string") fail("source", "must be text.");
  const explicit = given.explicit === undefined ? undefined : part("explicit", given.explicit);
  const implicit = given.implicit === undefined ? undefined : part("implicit", given.implicit, explicit?.a.length);
  const parts = [explicit, implicit].filter((x) => x !== undefined);
  const main = parts.at(-1) ?? fail("the tableau", 'needs "explicit", "implicit" or both.');
  const same = (x: readonly number[], y: readonly number[]): boolean =>
    x.every((value, i) => Math.abs(value - y[i]) <= RESIDUAL);

  const bHat = given.embedded === undefined ? undefined : weights("embedded", given.embedded, main.a.length);
  if (bHat && !same(parts[0].b, main.b)) fail("embedded", "needs both parts to have the same b. Leave it out.");
  if (bHat && same(bHat, main.b)) fail("embedded", "equals b, so it would show no error. Leave it out.");
  const order = orderOf(parts);
  const embeddedOrder = bHat && orderOf(parts.map(({ a }) => ({ a, b: bHat })));
  const left = implicit && Math.abs(atInfinity(implicit));
  // At index 2, a method must be stiffly accurate, have R(infinity) = 0, and have stage order 2.
  const constrains =
    left === 0 &&
    main.b.every((weight, j) => weight === main.a.at(-1)![j]) &&
    same(
      main.a.map((row) => dot(row, main.c)),
      main.c.map((time) => time ** 2 / 2),
    );
  return {
    ...{ name, source, order, embeddedOrder, bHat, c: main.c, summary: "" },
    family: !implicit ? "explicit" : explicit ? "imex" : implicit.a[0][0] ? "dirk" : "esdirk",
    explicit: explicit && { ...explicit, c: same(explicit.c, main.c) ? undefined : explicit.c },
    implicit: implicit && { a: implicit.a, b: implicit.b },
    unboundedEstimate: bHat && implicit && atInfinity({ a: implicit.a, b: bHat }) === Infinity,
    undamped: left !== undefined && left > 1 - RESIDUAL,
    maxIndex: constrains ? 2 : 1,
    // If the embedded formula has the higher order, the estimate has no safety margin. The factor is a choice.
    errorWeight: embeddedOrder && embeddedOrder >= order ? 10 : undefined,
  };
}
