// Finds the times to save beside the evenly spaced ones, so that straight lines between them miss no peak and no jump.
// It looks at a few members on a much finer grid. All constants are choices.
import type { Result } from "lanewise";
import { along, type Range } from "../state/inputs.js";

const FINE_INTERVALS = 2000;
/** A line may miss the solution by this share of its range. */
const TOLERANCE = 0.01;
/** An interval of the fine grid with a larger change than this share holds a jump, and is divided again. */
const JUMP = { share: 0.02, parts: 10, rounds: 2, most: 300 };
const MAX_ADDED = 600;
/** A range is taken as at least this share of the values, so that rounding noise does not count as peaks. */
const MIN_RANGE = 0.01;

export interface Resolved {
  /** The few members, at the fine times. */
  readonly members: Result;
  /** The even times and the added ones. Absent if the even ones are enough. */
  readonly times?: number[];
  /** Whether even these miss something. */
  readonly isCoarse: boolean;
}

/** The inner times that cut a range into equal parts, with few digits, since the command lists them. */
function innerTimes(range: Range, parts: number): number[] {
  return Array.from({ length: parts - 1 }, (_, i) => {
    const [t, next] = [along(range, (i + 1) / parts), along(range, (i + 2) / parts)];
    const digits = Math.ceil(Math.log10(Math.abs(t) / (next - t) + 1)) + 2;
    return Math.abs(t) < (next - t) / 1000 ? 0 : Number(t.toPrecision(Math.min(17, digits || 17)));
  });
}

const merged = (...lists: number[][]): number[] => [...new Set(lists.flat())].sort((a, b) => a - b);

/** For each column, each member's values as shares of their range. */
function curvesOf(result: Result, length: number): Float64Array[][] {
  return [...result.columns, ...result.derivatives].map((name) => {
    const all = result.values(name);
    return Array.from({ length: result.count }, (_, member) => {
      const own = all.subarray(member * result.times.length).subarray(0, length);
      let [low, high] = [Infinity, -Infinity];
      for (const x of own) {
        if (x < low) low = x;
        if (x > high) high = x;
      }
      const range = Math.max(high - low, MIN_RANGE * Math.max(high, -low));
      return own.map((x) => x / range);
    });
  });
}

/** The sum of the misses above a limit, if most members have one. Peaks at differing times do not show in quantiles. */
function commonMiss(columns: Float64Array[][], limit: number, missOf: (curve: Float64Array) => number): number {
  let worst = 0;
  for (const curves of columns) {
    let [known, missed, total] = [0, 0, 0];
    for (const curve of curves) {
      const miss = Math.abs(missOf(curve));
      if (miss >= 0) known++;
      if (!(miss > limit)) continue;
      missed++;
      total += miss;
    }
    if (2 * missed > known) worst = Math.max(worst, total);
  }
  return worst;
}

/** The algorithm of Douglas and Peucker, between each two neighbours of `kept`. It returns the positions to add. */
function missedPoints(places: number[], columns: Float64Array[][], kept: number[], limit: number): number[] {
  const added: number[] = [];
  const open = kept.slice(1).map((end, i) => [kept[i], end]);
  for (const [start, end] of open) {
    let [worst, position] = [0, start];
    for (let k = start + 1; k < end; k++) {
      const share = (places[k] - places[start]) / (places[end] - places[start]);
      const miss = commonMiss(columns, limit, (y) => y[k] - y[start] - share * (y[end] - y[start]));
      if (miss > worst) [worst, position] = [miss, k];
    }
    if (worst === 0) continue;
    added.push(position);
    open.push([start, position], [position, end]);
  }
  return added;
}

/** `count` is the number of even times over the range. */
export async function resolveTimes(
  range: Range,
  count: number,
  solveAt: (times: number[]) => Promise<Result>,
): Promise<Resolved> {
  const parts = Math.ceil(FINE_INTERVALS / (count - 1));
  const grid = [range.a, ...innerTimes(range, parts * (count - 1)), range.b];
  const even = new Set(grid.filter((_, k) => k % parts === 0));
  let fine = merged(grid);
  let members = await solveAt(fine);
  let columns = curvesOf(members, fine.length);

  for (let round = 0; round < JUMP.rounds; round++) {
    const jumps = fine.flatMap((a, k) =>
      commonMiss(columns, JUMP.share, (y) => y[k + 1] - y[k]) > 0 ? { ...range, a, b: fine[k + 1] } : [],
    );
    if (jumps.length === 0 || jumps.length > JUMP.most) break;
    fine = merged(fine, ...jumps.map((jump) => innerTimes(jump, JUMP.parts)));
    members = await solveAt(fine);
    columns = curvesOf(members, fine.length);
  }

  const places = range.kind === "log" ? fine.map(Math.log) : fine;
  const kept = fine.flatMap((t, k) => (even.has(t) ? k : []));
  for (let limit = TOLERANCE; ; limit *= 2) {
    const added = missedPoints(places, columns, kept, limit).map((k) => fine[k]);
    if (added.length > MAX_ADDED) continue;
    return { members, times: added.length > 0 ? merged([...even], added) : undefined, isCoarse: limit > TOLERANCE };
  }
}
