// Single members as paths: over the bands of a fan, and in a phase plot.
import { dot, line, type Markish } from "@observablehq/plot";
import type { Result } from "../ensemble/result.js";
import { CODE, hasFailed } from "../kernel/status.js";
import { range } from "../support/arrays.js";
import { counted } from "../support/figures.js";
import { linearAxis } from "./axes.js";
import type { Chart, Key } from "./chart.js";
import { scattered } from "./select.js";
import { FAILED, FAINT, INK, lineKey, type Point, STYLES } from "./style.js";

/** More would only fill the picture. A choice. */
const MAX_PATHS = 128;

export interface Paths {
  /** Those of the members that did not fail. Only they decide the scales, since one that blows up would flatten them. */
  readonly solved: Point[][];
  readonly failedMarks: Markish;
  readonly failedKeys: Key[];
}

/** Without `x`, the paths are over time. */
export function pathsOf(result: Result, y: string, x?: string): Paths {
  const { length } = result.times;
  const [ys, xs] = [result.values(y), x && result.values(x)];
  const [solved, failed]: Point[][][] = [[], []];
  for (const member of scattered(result.count, MAX_PATHS)) {
    const points = range(length)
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

export const faintMarks = ({ solved, failedMarks }: Paths): Markish => [
  line(joined(solved), { stroke: FAINT, strokeWidth: 0.6, strokeOpacity: 0.6, clip: true }),
  failedMarks,
];

export function phaseChart(result: Result, names: readonly [x: string, y: string]): Chart {
  const { solved, failedMarks, failedKeys } = pathsOf(result, names[1], names[0]);
  const [x, y] = names.map((name, k) =>
    linearAxis(name, solved.length > 0 ? solved.flat().map((point) => point[k]) : [...result.values(name)]),
  );
  const [strokeOpacity, end] = [Math.max(0.2, 1 / Math.sqrt(solved.length || 1)), { fill: STYLES[1].stroke, r: 2.5 }];
  // Each path is a mark of its own, so that they darken where they overlap.
  const paths = solved.map((points) => line(points, { stroke: INK, strokeWidth: 0.9, strokeOpacity }));
  return {
    title: `${names[1]} against ${names[0]}, ${counted(result.count, "member")}`,
    panels: [{ x, y, marks: [paths, failedMarks, dot(ends(solved), end)] }],
    legend: [lineKey("path", STYLES[0]), { label: "end", marks: [dot([[0.8, 0.5]], end)] }, ...failedKeys],
    notes: result.count > MAX_PATHS ? [`Thinned evenly to ${MAX_PATHS} members.`] : [],
    warnings: [],
  };
}
