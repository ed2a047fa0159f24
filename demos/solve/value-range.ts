// The range of values that the bins of a histogram or the colours of a heat map cover. The constants are choices.
import type { HistogramRow, Report, Result, StatsRow } from "lanewise";
import { type Range, rounded } from "../state/inputs.js";
import type { Settings } from "../state/settings.js";

/** Values that span this ratio get a logarithmic scale, if half of them would crowd at the low end of a linear one. */
const LOG_RATIO = 300;
/** An extreme stays in the range if it is within this many widths of the bulk of the values. */
const REACH = 3;
/** Values are crowded if they take up less than this share of a scale. */
const CROWDED = 0.1;
/** With fewer members, a single one can decide the 5 % or the 95 % quantile. */
const MIN_FOR_OUTER_QUANTILES = 22;
/** The solver holds a value below this share of its peak so far to an absolute error: see docs/accuracy.md. */
const NEGLIGIBLE = 1e-4;
const START_MARGIN = 100;

/** A fixed step has no tolerance, so the rounding of the precision takes its place. */
export const rtolOf = ({ rtol, precision }: Report): number => rtol ?? (precision === "f32" ? 1e-6 : 1e-13);

/** The size below which a column may be numerical error, in all of these members over time. */
export function absoluteError(members: Result, rtol: number, column = members.columns[0]): number {
  const { length } = members.times;
  const values = members.values(column);
  let least = Infinity;
  for (let member = 0; member < members.count; member++) {
    let [peak, smallestPeak] = [0, Infinity];
    for (const x of values.subarray(member * length, (member + 1) * length)) {
      if (Math.abs(x) > peak) smallestPeak = Math.min(smallestPeak, (peak = Math.abs(x)));
    }
    // Small values on the way up to the peak are accurate, and other members may start lower.
    if (peak > 0) least = Math.min(least, smallestPeak / START_MARGIN, NEGLIGIBLE * rtol * peak);
  }
  return least < Infinity ? least : 0;
}

/** `bulk` has the ends of most values and then their median, and `extremes` those of all. The range leaves out extremes that lie far off. */
export function rangeFor(bulk: number[], extremes: number[], scale: Settings["scale"], atol: number): Range {
  const floor = Math.max(bulk[0], atol);
  const isLog =
    scale === "auto"
      ? bulk[0] > -atol && bulk[1] > LOG_RATIO * floor && bulk[2] < CROWDED * bulk[1]
      : scale === "log" && extremes[1] > atol;
  const [to, from] = isLog ? [Math.log, Math.exp] : [Number, Number];
  // Where the values reach zero, six decades are shown.
  const positive = (x: number): number => Math.max(x, atol, x > 0 || atol > 0 ? 0 : extremes[1] / 1e6);
  const [[low, high], ends] = [bulk, extremes].map((pair) => (isLog ? pair.map(positive) : pair));
  const width = to(high) - to(low);
  const isNear = (x: number): boolean =>
    width === 0 || (to(x) >= to(low) - REACH * width && to(x) <= to(high) + REACH * width);
  const a = isNear(ends[0]) ? Math.min(low, ends[0]) : from(to(low) - width / 2);
  const b = isNear(ends[1]) ? ends[1] : from(to(high) + width / 2);
  return { name: "", kind: isLog ? "log" : "lin", a, b };
}

/** Whether the bins fail to resolve the central 90 % of the members. */
export function isCrowded(rows: readonly HistogramRow[]): boolean {
  const total = rows.reduce((sum, { count }) => sum + count, 0);
  const outer = Math.ceil(0.05 * total);
  let below = 0;
  const central = rows.map(({ count }) => (below += count) > outer && below - count < total - outer);
  return total > 4 && central.lastIndexOf(true) - central.indexOf(true) < CROWDED * rows.length;
}

/** The range for the bins, from the statistics of a sample. Nothing, if that has no spread. */
export function binRange(row: StatsRow, scale: Settings["scale"], atol: number): Range | undefined {
  const bulk = row.count < MIN_FOR_OUTER_QUANTILES ? [row.q25, row.q75, row.q50] : [row.q05, row.q95, row.q50];
  const { a, b, ...range } = rangeFor(bulk, [row.min, row.max], scale, atol);
  if (!(b - a > 1e-9 * Math.abs(b))) return undefined;
  // Round ends, a little outside, keep the command short.
  const margin = (x: number): number => (range.kind === "log" ? Math.min(x, b - a) : b - a) / 1000;
  const [low, high] = [a - margin(a), b + margin(b)];
  const digitsOf = (x: number): number => Math.ceil(Math.log10(Math.abs(x) / margin(x) + 1)) + 1;
  return { ...range, a: rounded(low, digitsOf(low)), b: rounded(high, digitsOf(high)) };
}
