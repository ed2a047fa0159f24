// Single members as paths: over the bands of a fan, and in a phase plot.
import { dot, line, type Markish } from "@observablehq/plot";
import type { Result } from "../ensemble/result.js";
import { CODE, hasFailed } from "../kernel/status.js";
import { range } from "../support/arrays.js";
import { counted } from "../support/figures.js";
import type { Chart, Key } from "./chart.js";
import { scattered } from "./select.js";
import { FAILED, FAINT, INK, lineKey, type Point, STYLES } from "./style.js";
import { scaledAxis, type Scaling } from "./value-axis.js";

/** More would only fill the picture. A choice. */
const MAX_PATHS = 128;
/** About how many points a path over time keeps where it is smooth. A choice. */
const SMOOTH_POINTS = 250;
/** The share of the paths at each extreme that may leave a phase plot. A choice. */
const OUTLYING_SHARE = 0.1;

export interface Paths {
  /** Those of the members that did not fail. Only they decide the scales, since one that blows up would flatten them. */
  readonly solved: Point[][];
  readonly failedMarks: Markish;
  readonly failedKeys: Key[];
}

/** The positions to draw of a path over time. They keep its peaks, its ends, and each change by over 1 % of its range. */
function thinnedPositions(ys: Float64Array): number[] {
  const stride = Math.floor(ys.length / SMOOTH_POINTS);
  if (stride < 2) return range(ys.length);
  let [least, greatest] = [Infinity, -Infinity];
  for (const y of ys) {
    if (y < least) least = y;
    if (y > greatest) greatest = y;
  }
  const jump = (greatest - least) / 100;
  const kept: number[] = [];
  for (let i = 0; i < ys.length; i++) {
    const before = i > 0 ? ys[i] - ys[i - 1] : NaN;
    const after = i + 1 < ys.length ? ys[i + 1] - ys[i] : NaN;
    const isSmooth = before * after >= 0 && Math.abs(before) <= jump && Math.abs(after) <= jump;
    if (!isSmooth || i % stride === 0) kept.push(i);
  }
  return kept;
}

/** Without `x`, the paths are over time. */
export function pathsOf(result: Result, y: string, x?: string): Paths {
  const { length } = result.times;
  const [ys, xs] = [result.values(y), x && result.values(x)];
  const [solved, failed]: Point[][][] = [[], []];
  for (const member of scattered(result.count, MAX_PATHS)) {
    const points = (xs ? range(length) : thinnedPositions(ys.subarray(member * length, (member + 1) * length)))
      .filter((k) => result.has(member, k) && !Number.isNaN(result.time(member, k)))
      .map((k): Point => [xs ? xs[member * length + k] : result.time(member, k), ys[member * length + k]]);
    (hasFailed(CODE[result.status(member)]) ? failed : solved).push(points);
  }
  const look = { stroke: FAILED, clip: true };
  return {
    solved,
    failedMarks:
      failed.length > 0
        ? [line(joined(failed), { ...look, strokeWidth: 1 }), dot(ends(failed), { ...look, symbol: "times", r: 4 })]
        : null,
    failedKeys: failed.length > 0 ? [lineKey("failed", { stroke: FAILED })] : [],
  };
}

/** One mark for all paths, with a gap after each, draws much faster than a mark for each. */
const joined = (paths: Point[][]): Point[] => paths.flatMap((points): Point[] => [...points, [NaN, NaN]]);
const ends = (paths: Point[][]): Point[] => paths.flatMap((points) => points.slice(-1));

export const faintMarks = ({ solved, failedMarks }: Paths, confine: (value: number) => number): Markish => [
  line(
    joined(solved).map(([x, y]) => [x, confine(y)]),
    { stroke: FAINT, strokeWidth: 0.6, strokeOpacity: 0.6, clip: true },
  ),
  failedMarks,
];

/** The least and the greatest value that most of the paths keep within. */
function usualRange(paths: readonly number[][]): number[] {
  const outliers = paths.length < 4 ? 0 : Math.ceil(OUTLYING_SHARE * paths.length);
  return [-1, 1].map((sign) => {
    const extremes = paths.map((values) => values.reduce((most, x) => Math.max(most, sign * x), -Infinity));
    return sign * extremes.sort((a, b) => b - a)[outliers];
  });
}

export function phaseChart(result: Result, names: readonly [x: string, y: string], { rtol }: Scaling = {}): Chart {
  const { solved, failedMarks, failedKeys } = pathsOf(result, names[1], names[0]);
  const [x, y] = names.map((name, k) => {
    const values =
      solved.length > 0
        ? solved.map((points) => points.map((point) => point[k]))
        : [[...result.values(name)].filter(Number.isFinite)];
    return scaledAxis(name, usualRange(values), values, { scale: "linear", rtol });
  });
  const clip = x.clips || y.clips;
  const drawn = solved.map((points) => points.map(([a, b]): Point => [x.confine(a), y.confine(b)]));
  const [strokeOpacity, end] = [Math.max(0.2, 1 / Math.sqrt(solved.length || 1)), { fill: STYLES[1].stroke, r: 2.5 }];
  // Each path is a mark of its own, so that they darken where they overlap.
  const paths = drawn.map((points) => line(points, { stroke: INK, strokeWidth: 0.9, strokeOpacity, clip }));
  return {
    title: `${names[1]} against ${names[0]}, ${counted(result.count, "member")}`,
    panels: [{ x, y, marks: [paths, failedMarks, dot(ends(drawn), { ...end, clip })] }],
    legend: [lineKey("path", STYLES[0]), { label: "end", marks: [dot([[0.8, 0.5]], end)] }, ...failedKeys],
    notes: result.count > MAX_PATHS ? [`Thinned evenly to ${MAX_PATHS} members.`] : [],
    warnings: [],
  };
}
