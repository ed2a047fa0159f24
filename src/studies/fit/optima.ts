// Finds the best optimum among the ends of some descents, and the others that the data cannot tell from it.
import { cached } from "../../support/arrays.js";
import { leaveSaddles } from "./saddles.js";
import { hasConverged, holding, inGroups, lowest, type Point, type Search, THRESHOLD, valueOf } from "./search.js";
import { covarianceOf, isDetermined, restsOnBounds } from "./uncertainty.js";

/** Points that differ by less than this many standard errors in every determined parameter are one optimum. A choice. */
const SAME_PLACE = 0.5;
const MAX_CANDIDATES = 10;
/** Shares of the way between two optima at which a barrier is looked for. They are uneven, as optima may be periodic. */
const SHARES = [0.23, 0.5, 0.81];
/** A barrier must rise this far above both optima, which is more than a descent that has converged can be off. */
const MIN_BARRIER = 0.02;

export interface Optima {
  readonly best: Point;
  /** Within the threshold of the best, and each behind a barrier. The better come first. */
  readonly others: readonly Point[];
  /** All points that were met on the way. */
  readonly seen: readonly Point[];
}

/** Measures from one optimum to another point, in the standard errors of that optimum. */
class Distances {
  private readonly deviations = new Map<Point, number[]>();

  constructor(private readonly parameters: number) {}

  /** The determined parameter that differs most. Undetermined ones differ all along one flat valley. */
  widest(from: Point, to: Point): { coordinate: number; distance: number } {
    const deviations = cached(this.deviations, from, () =>
      covarianceOf(from.found!, this.parameters).map((row, i, all) =>
        isDetermined(Math.sqrt(row[i])) && !restsOnBounds(all, i) ? Math.sqrt(row[i]) : Infinity,
      ),
    );
    return deviations
      .map((deviation, i) => ({ coordinate: i, distance: Math.abs(to.point[i] - from.point[i]) / deviation }))
      .reduce((a, b) => (b.distance > a.distance ? b : a));
  }

  /** The best point, and the converged ones near its value that lie apart. */
  candidates(points: readonly Point[], best = lowest(points)): Point[] {
    const kept = [best];
    const close = points.filter((one) => hasConverged(one) && valueOf(one) < valueOf(kept[0]) + THRESHOLD);
    for (const one of close.sort((a, b) => valueOf(a) - valueOf(b))) {
      if (kept.length === MAX_CANDIDATES) break;
      if (one !== kept[0] && kept.every((other) => this.widest(other, one).distance > SAME_PLACE)) kept.push(one);
    }
    return kept;
  }
}

/** Whether the profile of a coordinate rises between two points. A straight line would also leave a curved valley. */
async function hasBarrier(search: Search, a: Point, b: Point, coordinate: number): Promise<boolean> {
  const starts = SHARES.map((share) => {
    const between = a.point.map((x, i) => x + share * (b.point[i] - x));
    return [between, (share < 0.5 ? a : b).point].map((point) => holding(a, point, coordinate, between[coordinate]));
  });
  const level = Math.max(valueOf(a), valueOf(b)) + MIN_BARRIER;
  return (await inGroups(starts, search.near)).some((group) => valueOf(lowest(group)) > level);
}

/** The first `parameters` coordinates of a point are the estimates. A `fixedBest` optimum stays the best. */
export async function optimaOf(
  search: Search,
  points: readonly Point[],
  parameters: number,
  fixedBest?: Point,
): Promise<Optima> {
  const distances = new Distances(parameters);
  const seen = [...points];
  const checked = new Set(fixedBest && [fixedBest]);
  let pool = [...points];
  // The descents that leave a saddle may find new candidates, such as the optimum on its other side.
  for (let round = 0; round < 2; round++) {
    const fresh = distances.candidates(pool, fixedBest).filter((one) => !checked.has(one));
    const left = await leaveSaddles(search, fresh);
    for (const one of left.minima) checked.add(one);
    seen.push(...left.seen);
    const isKnown = (one: Point): boolean =>
      [...fresh, ...checked].some((other) => distances.widest(other, one).distance <= SAME_PLACE);
    pool = [...checked, ...[...pool, ...left.seen].filter((one) => one.found && !isKnown(one))];
  }

  const [best, ...candidates] = distances.candidates([...checked], fixedBest);
  const others: Point[] = [];
  for (const candidate of hasConverged(best) ? candidates : []) {
    const known = [best, ...others].map((one) => ({ one, ...distances.widest(one, candidate) }));
    const { one, coordinate } = known.reduce((a, b) => (b.distance < a.distance ? b : a));
    if (await hasBarrier(search, one, candidate, coordinate)) others.push(candidate);
  }
  return { best, others, seen };
}
