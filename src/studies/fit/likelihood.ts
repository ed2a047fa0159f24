// The negative log-likelihood of data with normal noise. A noise level that is not given takes its most likely value at
// every point, so the search need not know of it.
import type { Result } from "../../ensemble/result.js";
import { unitFor } from "../../summary/scale.js";
import { range, sum } from "../../support/arrays.js";
import type { Dataset } from "./data.js";
import type { Estimated } from "./estimated.js";
import type { Segment, Segments, Tolerances } from "./segments.js";
import type { Quadratic } from "./trust-region.js";

/** Values that share one unknown noise level: a column whose level is estimated, or all that have none. */
export interface NoiseGroup {
  readonly estimated?: Estimated;
  readonly count: number;
  /** That of the residuals, which keeps their squares within range. */
  readonly unit: number;
  readonly low: number;
  readonly high: number;
}

export interface Likelihood extends Quadratic {
  /** The value without the penalty on gaps. */
  readonly nll: number;
  /** Of each noise group. */
  readonly levels: readonly number[];
  /** The widest gap between two segments, in units of its unknown's size. */
  readonly gap: number;
}

export class Scorer {
  readonly groups: NoiseGroup[];
  /** For each observed column. */
  private readonly groupOf: number[];
  /** The part that the given deviations add. */
  private readonly constant: number;
  readonly count: number;

  /** No noise level is taken to be below the `accuracy` of the integration. */
  constructor(
    private readonly segments: Segments,
    { observed, experiments }: Dataset,
    noise: ReadonlyMap<number, Estimated>,
    accuracy: number,
    private readonly onResult: (result: Result) => void,
  ) {
    const all = experiments.flatMap(({ observations }) => observations);
    const levels = [...noise.values(), undefined];
    this.groupOf = observed.map((_, column) => levels.indexOf(noise.get(column)));
    this.groups = levels.map((estimated, group) => {
      const own = all.filter(({ column, sd }) => Number.isNaN(sd) && this.groupOf[column] === group);
      const unit = unitFor(own.reduce((most, { value }) => Math.max(most, Math.abs(value)), 0));
      const size = unit * Math.sqrt(sum(own.map(({ value }) => (value / unit) ** 2)) / own.length) || 1;
      const high = estimated?.high ?? Infinity;
      return {
        estimated,
        count: own.length,
        unit,
        low: Math.min(high, Math.max(estimated?.low ?? 0, accuracy * size)),
        high,
      };
    });
    this.constant = sum(all.map(({ sd }) => Math.log(2 * Math.PI) / 2 + (Number.isNaN(sd) ? 0 : Math.log(sd))));
    this.count = all.length;
  }

  /** `tightness` weighs the gaps between segments, in units of their unknowns' sizes. */
  async score(
    points: readonly Float64Array[],
    tightness: number,
    tolerances: Tolerances,
  ): Promise<(Likelihood | undefined)[]> {
    const { segments } = this;
    const results = await Promise.all(segments.all.map((segment) => segments.solve(segment, points, tolerances)));
    results.forEach(this.onResult);
    const parts = results.map((result, k) => this.partOf(segments.all[k], result));
    return points.map((point, member) => {
      if (results.some((result) => result.status(member) !== "ok")) return undefined;
      const found = this.at(point, member, parts, tightness);
      return Number.isFinite(found.value + sum([...found.gradient])) && found.hessian.every(Number.isFinite)
        ? found
        : undefined;
    });
  }

  private partOf(segment: Segment, result: Result): Part {
    const { columns, derivatives } = result;
    const directions = this.segments.directions(segment);
    return {
      segment,
      directions,
      stride: result.times.length,
      values: columns.map((name) => result.values(name)),
      slopes: columns.map((_, c) => directions.map((_, d) => result.values(derivatives[d * columns.length + c]))),
    };
  }

  private at(point: Float64Array, member: number, parts: readonly Part[], tightness: number): Likelihood {
    const { groups, groupOf } = this;
    const { size, states, scales, columns } = this.segments;
    const squares = groups.map(() => 0);
    for (const { segment, stride, values } of parts) {
      for (const { column, time, value, sd } of segment.observations) {
        const g = groupOf[column];
        if (Number.isNaN(sd)) squares[g] += ((values[column][member * stride + time] - value) / groups[g].unit) ** 2;
      }
    }
    const levels = groups.map(({ count, unit, low, high }, g) =>
      Math.min(high, Math.max(low, unit * Math.sqrt(squares[g] / count) || 0)),
    );

    const [gradient, hessian] = [new Float64Array(size), new Float64Array(size * size)];
    let [nll, penalty, gap] = [this.constant + sum(groups.map(({ count }, g) => count * Math.log(levels[g]))), 0, 0];
    for (const { segment, directions, stride, values, slopes } of parts) {
      const where = [...directions.map(({ coordinate }) => coordinate), 0];
      const chain = directions.map((x) => x.slope(point[x.coordinate]));
      const row = new Float64Array(where.length);
      const add = (residual: number, length: number): number => {
        for (let a = 0; a < length; a++) {
          gradient[where[a]] += row[a] * residual;
          for (let b = 0; b < length; b++) hessian[where[a] * size + where[b]] += row[a] * row[b];
        }
        return residual ** 2 / 2;
      };
      const fill = (column: number, at: number, weight: number): void => {
        for (let d = 0; d < chain.length; d++) row[d] = slopes[column][d][at] * chain[d] * weight;
      };

      const first = member * stride;
      for (const { column, time, value, sd } of segment.observations) {
        const weight = 1 / (Number.isNaN(sd) ? levels[groupOf[column]] : sd);
        fill(column, first + time, weight);
        nll += add((values[column][first + time] - value) * weight, chain.length);
      }
      for (const j of range(segment.next === undefined ? 0 : states.length)) {
        const [column, last] = [columns.indexOf(states[j]), first + segment.times.length - 1];
        const distance = values[column][last] / scales[j] - point[segment.next! + j];
        fill(column, last, tightness / scales[j]);
        [where[chain.length], row[chain.length]] = [segment.next! + j, -tightness];
        penalty += add(distance * tightness, where.length);
        gap = Math.max(gap, Math.abs(distance));
      }
    }
    return { value: nll + penalty, gradient, hessian, nll, levels, gap };
  }
}

interface Part {
  readonly segment: Segment;
  readonly directions: ReturnType<Segments["directions"]>;
  /** The rows of a member. A model that can stop has one more than the segment has times. */
  readonly stride: number;
  /** By column, and for the slopes then by direction. */
  readonly values: readonly Float64Array[];
  readonly slopes: readonly (readonly Float64Array[])[];
}
