import { normalBelow } from "../sampling/normal.js";
import type { Marginal } from "../sampling/sampler.js";
import { LanewiseError } from "../support/errors.js";
import { shown } from "../support/number.js";
import { didYouMean } from "../support/suggest.js";

/** How one input is drawn. Make one with `uniform`, `loguniform`, `normal` or `lognormal`. */
export class Distribution {
  /** Keeps a number or another object from passing for a distribution. */
  declare private readonly brand: never;
  /** @internal */
  readonly marginal: Marginal;

  /** @internal */
  constructor(marginal: Marginal) {
    this.marginal = marginal;
  }
}

/** Values beyond these are never drawn, and the others become more likely in proportion. */
export interface Truncation {
  readonly min?: number;
  readonly max?: number;
}

/** The least probability between `min` and `max`. A smaller one is lost to rounding in the normal distribution function. */
const MIN_MASS = { absolute: 1e-15, relative: 1e-4 };

function flat(name: string, min: number, max: number, logarithmic: boolean): Distribution {
  const [a, b] = logarithmic ? [Math.log(min), Math.log(max)] : [min, max];
  if (typeof min === "number" && typeof max === "number" && a < b && Number.isFinite(b - a)) {
    return new Distribution({ normal: false, logarithmic, a, b, below: 0, above: 0, mass: 1, min, max });
  }
  const [cause, form] =
    logarithmic && !(min > 0) ? ["an end that is not positive", "0 < a < b"] : ["an empty range", "a < b"];
  throw new LanewiseError(`${name}(${min},${max}) has ${cause}. Write ${name}(a,b) with finite ends and ${form}.`);
}

function bell(name: string, a: number, b: number, truncation: Truncation, logarithmic: boolean): Distribution {
  const spread = logarithmic ? "sigma" : "sd";
  if (!(Number.isFinite(a) && Number.isFinite(b) && b >= 0)) {
    const cause = b < 0 ? "a negative deviation" : "a value that is not a finite number";
    throw new LanewiseError(`${name}(${a},${b}) has ${cause}. Write ${name}(mu,${spread}) with ${spread} >= 0.`);
  }
  const { min = -Infinity, max = Infinity, ...others } = truncation;
  const [stray] = Object.keys(others);
  if (stray) throw new LanewiseError(`A truncation has no "${stray}". Give min, max or both.`);
  const [low, high] = [min, max].map((x) => ((logarithmic ? Math.log(Math.max(x, 0)) : x) - a) / b);
  const [below, above] = [normalBelow(low), normalBelow(-high)];
  const mass = low > 0 ? normalBelow(-low) - above : normalBelow(high) - below;
  if (!(min < max && mass > MIN_MASS.absolute && mass > MIN_MASS.relative * Math.min(below, above))) {
    throw new LanewiseError(
      `${name}(${a},${b}) has ${min < max ? "next to no probability" : "an empty range"} from ${min} to ${max}. ` +
        "Truncate it with min < max, nearer to its middle and further apart.",
    );
  }
  return new Distribution({ normal: true, logarithmic, a, b, below, above, mass, min, max });
}

/** Every value from `a` to `b` is as likely. */
export const uniform = (a: number, b: number): Distribution => flat("uniform", a, b, false);

/** Every decade from `a` to `b` is as likely. The ends are values, not exponents. */
export const loguniform = (a: number, b: number): Distribution => flat("loguniform", a, b, true);

export const normal = (mu: number, sd: number, truncation: Truncation = {}): Distribution =>
  bell("normal", mu, sd, truncation, false);

/** `mu` and `sigma` belong to the natural logarithm. A truncation is given in values. */
export const lognormal = (mu: number, sigma: number, truncation: Truncation = {}): Distribution =>
  bell("lognormal", mu, sigma, truncation, true);

interface Form {
  /** The names of its arguments. */
  readonly takes: string;
  /** Whether `min,max` may follow them. */
  readonly truncates?: true;
  readonly make: (a: number, b: number, truncation: Truncation) => Distribution;
}

/** @internal The distributions that flags and specs can name. */
export const DISTRIBUTIONS: ReadonlyMap<string, Form> = new Map<string, Form>([
  ["uniform", { takes: "a,b", make: uniform }],
  ["loguniform", { takes: "a,b", make: loguniform }],
  ["normal", { takes: "mu,sd", truncates: true, make: normal }],
  ["lognormal", { takes: "mu,sigma", truncates: true, make: lognormal }],
]);

/** @internal A distribution from its name and its arguments. */
export function distributionOf(name: string, numbers: readonly number[]): Distribution {
  const form = DISTRIBUTIONS.get(name);
  if (!form) {
    const all = [...DISTRIBUTIONS].map(([known, { takes }]) => `${known}(${takes})`).join(", ");
    throw new LanewiseError(
      `${shown(name)} is not a distribution.${didYouMean(name, DISTRIBUTIONS.keys())} Write one of ${all}.`,
    );
  }
  const { takes, truncates, make } = form;
  const count = takes.split(",").length;
  const [min, max] = numbers.slice(count);
  if (numbers.length === count || (truncates && numbers.length === count + 2))
    return make(numbers[0], numbers[1], { min, max });
  throw new LanewiseError(
    `the numbers do not fit. Write ${name}(${takes})${truncates ? ` or ${name}(${takes},min,max)` : ""}.`,
  );
}
