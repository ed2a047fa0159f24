// What a fit estimates. It searches in a coordinate that runs from 0 to 1 between each one's bounds.
import type { System } from "../../model/system.js";
import { findInput, inputNames } from "../../plan/names.js";
import { LanewiseError } from "../../support/errors.js";
import { LIMITS } from "../../support/limits.js";
import type { Dataset } from "./data.js";

/** The least and the greatest value, searched on a linear or a logarithmic scale. */
export type Bounds = { readonly lin: readonly [number, number] } | { readonly log: readonly [number, number] };

export class Estimated {
  readonly logarithmic: boolean;
  readonly low: number;
  readonly high: number;
  private readonly width: number;

  constructor(
    readonly name: string,
    bounds: Bounds,
  ) {
    const [[kind, ends] = [], ...more] = Object.entries(bounds ?? {}) as [string, readonly number[]][];
    this.logarithmic = kind === "log";
    [this.low, this.high] = Array.isArray(ends) && ends.length === 2 ? (ends as number[]) : [NaN, NaN];
    this.width = this.logarithmic ? Math.log(this.high) - Math.log(this.low) : this.high - this.low;
    if (more.length > 0 || !(kind === "lin" || kind === "log") || !(this.width > 0 && this.width < Infinity)) {
      throw new LanewiseError(
        `The bounds of "${name}" do not make a range. Give lin or log with two finite ends, the lower first, and for log positive.`,
      );
    }
  }

  valueAt(z: number): number {
    if (z <= 0 || z >= 1) return z <= 0 ? this.low : this.high;
    return this.logarithmic ? this.low * Math.exp(z * this.width) : this.low + z * this.width;
  }

  /** The derivative of the value by the coordinate. */
  slopeAt(z: number): number {
    return this.logarithmic ? this.valueAt(z) * this.width : this.width;
  }

  coordinateOf(value: number): number {
    return (this.logarithmic ? Math.log(value / this.low) : value - this.low) / this.width;
  }
}

/** The inputs of the model, named as a run names them, and the noise levels by observed column. */
export function estimatedOf(
  system: System,
  { observed, experiments }: Dataset,
  estimate: Readonly<Record<string, Bounds | undefined>>,
): { inputs: Estimated[]; noise: Map<number, Estimated> } {
  const [inputs, noise] = [[] as Estimated[], new Map<number, Estimated>()];
  const names = inputNames(system);
  for (const [typed, bounds] of Object.entries(estimate ?? {})) {
    const column = observed.findIndex((name) => typed === `${name}_sd`);
    if (column >= 0) {
      const level = new Estimated(typed, bounds!);
      if (level.high <= 0 || level.low < 0)
        throw new LanewiseError(`The bounds of "${typed}" allow a negative deviation. Give positive ones.`);
      const own = experiments.flatMap(({ observations }) => observations.filter((x) => x.column === column));
      if (own.length === 0 || !Number.isNaN(own[0].sd)) {
        throw new LanewiseError(
          `"${typed}" cannot be estimated: the data ${own.length === 0 ? "have no such values" : "give it"}. Leave it out.`,
        );
      }
      noise.set(column, level);
      continue;
    }
    const name = names[findInput(system, typed, "estimated")];
    if (Object.keys(experiments[0].conditions).some((condition) => condition.normalize() === name)) {
      throw new LanewiseError(`"${name}" is both estimated and a column of the data. Keep one.`);
    }
    if (inputs.some((other) => other.name === name)) throw new LanewiseError(`"${name}" is estimated twice. Keep one.`);
    inputs.push(new Estimated(name, bounds!));
  }
  if (inputs.length === 0 || inputs.length > LIMITS.estimated) {
    throw new LanewiseError(
      `\`estimate\` names ${inputs.length} parameters or start values. Give from 1 to ${LIMITS.estimated}, with bounds.`,
    );
  }
  return { inputs, noise };
}
