// One side of one profile likelihood, by continuation: each refit starts from its inner neighbour, and the step follows
// the signed root of the rise, which is linear in the parameter where the likelihood is normal.
import { Z95 } from "../statistics.js";
import { holding, type Point, THRESHOLD, valueOf } from "./search.js";
import type { Box } from "./trust-region.js";

/** The rise of the root from one point to the next, which gives a side about seven. A choice. */
const ROOT_STEP = 0.3;
/** A step is at most this share of the bounds, and at most this many times the one before. Choices. */
const MAX_STEP = 0.1;
const MAX_GROWTH = 3;
/** An end is found when its `nll` is this near the threshold, which puts it within 0.1 % of the interval's width. */
const END_TOLERANCE = 0.004;
/** Where the profile jumps, an end is found when it is bracketed within this share of its distance from the optimum. */
const JUMP_TOLERANCE = 1e-4;
/** A refit that does better by this much refutes another. A descent that has converged is off by less. */
export const REFUTED = 0.01;
const MAX_REFITS = 200;

export class ProfileSide {
  /** The points of the curve that have converged, from the optimum outward. */
  readonly points: Point[] = [];
  /** The point at which the profile seems to cross the threshold. It stands until a refit refutes it. */
  end?: Point;
  isVerified = false;
  /** Whether the best refit at a verified end converged. */
  hasConverged = false;
  /** The outermost point below the threshold, and those beyond it that are above, the nearest first. */
  private inside: Point;
  private outside: Point[] = [];
  private step: number;
  private refits = 0;
  /** Whether the last trial rose by less than half of what it aimed at. */
  private fellShort = false;

  constructor(
    private readonly best: Point,
    readonly coordinate: number,
    readonly direction: 1 | -1,
    deviation: number,
  ) {
    this.inside = best;
    this.step = Math.min(MAX_STEP, deviation) * ROOT_STEP;
  }

  z({ point }: Box): number {
    return point[this.coordinate];
  }

  get isAtBound(): boolean {
    return this.z(this.inside) === (this.direction > 0 ? 1 : 0);
  }

  get curve(): Point[] {
    return [...this.points, ...this.outside].filter(({ found }) => found);
  }

  /** The outermost point below the threshold. */
  get last(): Point {
    return this.inside;
  }

  /** Where the profile crosses the threshold. NaN if it does not, or cannot be solved there. */
  get crossing(): number {
    if (!this.end?.found) return NaN;
    const [a, b] = this.end === this.inside ? [this.points.at(-2) ?? this.best, this.end] : [this.inside, this.end];
    const share = (Z95 - this.root(a)) / (this.root(b) - this.root(a));
    // An end just below the threshold is extrapolated, but not along a profile that has levelled off.
    const z = this.z(a) + (share >= 0 && share < 1.1 ? share : 1) * (this.z(b) - this.z(a));
    return Math.min(1, Math.max(0, z));
  }

  /** A start at `point`, with the parameter held at `z`. */
  held(point: Float64Array, z: number): Box {
    return holding(this.best, point, this.coordinate, z);
  }

  /** The next refit. There is none at an end, at a bound, or after too many. */
  next(): Box | undefined {
    if (this.end || this.isAtBound || this.refits++ >= MAX_REFITS) return undefined;
    const [from, outside] = [this.z(this.inside), this.outside.at(0)];
    if (!outside) return this.held(this.inside.point, Math.min(1, Math.max(0, from + this.direction * this.step)));
    const [low, high] = [this.root(this.inside), this.root(outside)];
    const share = (Math.min(Z95, low + ROOT_STEP) - low) / (high - low);
    // Regula falsi stalls on a curved profile, so it gives way to bisection.
    const safe = Math.min(0.9, Math.max(!outside.found || this.fellShort ? 0.5 : 0.02, share));
    return this.held(this.inside.point, from + safe * (this.z(outside) - from));
  }

  accept(point: Point): void {
    const rise = valueOf(point) - valueOf(this.best);
    if (rise < THRESHOLD) {
      const gained = this.root(point) - this.root(this.inside);
      const wanted = Math.min(ROOT_STEP, Z95 - this.root(this.inside));
      this.fellShort = gained < wanted / 2;
      const growth = Math.min(MAX_GROWTH, ROOT_STEP / Math.abs(gained));
      this.step = Math.min(MAX_STEP, growth * Math.abs(this.z(point) - this.z(this.inside)));
      this.points.push((this.inside = point));
    } else this.outside.unshift(point);
    const outside = this.outside.at(0);
    const width = outside ? Math.abs(this.z(outside) - this.z(this.inside)) : Infinity;
    const distance = Math.abs(this.z(this.inside) - this.z(this.best));
    if (Math.abs(rise - THRESHOLD) < END_TOLERANCE && !this.isAtBound) this.end = point;
    else if (width <= Math.max(JUMP_TOLERANCE * distance, 4 * Number.EPSILON)) this.end = outside;
  }

  /** Goes on from a point below the threshold that lies at the end or beyond it. */
  resume(point: Point): void {
    const isBefore = (one: Point): boolean => this.direction * (this.z(point) - this.z(one)) > 0;
    const kept = [...this.points, ...this.outside].filter(isBefore);
    this.points.splice(0, Infinity, ...kept, point);
    this.step = Math.min(MAX_STEP, Math.max(this.step, JUMP_TOLERANCE * Math.abs(this.z(point) - this.z(this.best))));
    [this.inside, this.outside, this.end, this.isVerified] = [point, [], undefined, false];
  }

  private root(point: Point): number {
    return Math.sqrt(2 * Math.max(0, valueOf(point) - valueOf(this.best)));
  }
}
