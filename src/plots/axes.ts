// Chooses a scale and its ticks from the data.
import type { ScaleOptions } from "@observablehq/plot";
import { range } from "../support/arrays.js";
import { figure, fitted } from "./labels.js";
import { distinct, pluck } from "./select.js";

export interface Axis {
  readonly label: string;
  readonly scale: ScaleOptions;
  /** About how many characters the longest tick has. */
  readonly letters: number;
  /** What the axis leaves out. These are printed under the panels. */
  readonly notes?: readonly string[];
}

const LONGEST_NAME = 24;

export function ascending(values: readonly number[]): Float64Array {
  return Float64Array.from(values.filter(Number.isFinite)).sort();
}

/** Whether the values span the ratio, and half of them would crowd into the low end of a linear scale. */
function asksForLog(sorted: Float64Array, ratio: number, crowd: number): boolean {
  const [least, greatest] = [sorted[0], sorted[sorted.length - 1]];
  const median = sorted[(sorted.length - 1) >> 1];
  return least > 0 && greatest >= ratio * least && median - least < crowd * (greatest - least);
}

function logTicks(least: number, greatest: number): number[] {
  const [first, last] = [Math.floor(Math.log10(least)), Math.ceil(Math.log10(greatest))];
  const stride = Math.ceil((last - first) / 7);
  const digits = greatest < 5 * least ? [1, 1.5, 2, 3, 5, 7] : greatest < 100 * least ? [1, 3] : [1];
  return range(last - first + 1)
    .map((i) => first + i)
    .filter((exponent) => exponent % stride === 0)
    .flatMap((exponent) => digits.map((digit) => Number(`${digit}e${exponent}`)))
    .filter((tick) => tick >= least * (1 - 1e-6) && tick <= greatest * (1 + 1e-6));
}

/** The step of 1, 2 or 5 times a power of ten that cuts a range into about `count` parts, by the rule of d3. */
function tickStep(least: number, greatest: number, count: number): number {
  const rough = greatest / count - least / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [10, 5, 2, 1][[50, 10, 2, 0].findIndex((square) => (rough / power) ** 2 >= square)];
}

export function logAxis(label: string, sorted: Float64Array): Axis {
  const domain = [sorted[0], sorted[sorted.length - 1]];
  const ticks = logTicks(domain[0], domain[1]);
  if (ticks.length < 2 || (ticks.length < 4 && domain[1] < 5 * domain[0])) {
    // Over so short a range, the ticks of a linear axis serve.
    const { letters, scale } = linearAxis(label, domain, false);
    const step = tickStep(domain[0], domain[1], 4);
    const even = range(8).map((i) => (Math.ceil(domain[0] / step) + i) * step);
    return { label, letters, scale: { ...scale, type: "log", ticks: even.filter((tick) => tick <= domain[1]) } };
  }
  const tickFormat = (tick: number): string => figure(tick);
  const letters = Math.max(...ticks.map((tick) => tickFormat(tick).length));
  return { label, letters, scale: { type: "log", domain, ticks, tickFormat } };
}

export function linearAxis(label: string, values: readonly number[], nice = true): Axis {
  const sorted = ascending(values);
  let [least, greatest] = [sorted.at(0) ?? 0, sorted.at(-1) ?? 1];
  const size = Math.max(Math.abs(least), Math.abs(greatest));
  // A constant, perhaps with rounding noise.
  if (greatest - least <= 1e-12 * size) [least, greatest] = [least - (size / 10 || 1), greatest + (size / 10 || 1)];
  // One notation for the whole axis.
  const tickFormat = (tick: number): string => {
    const rounded = Number(tick.toPrecision(14));
    return rounded !== 0 && (size >= 1e6 || size < 2e-3) ? rounded.toExponential().replace("e+", "e") : String(rounded);
  };
  const step = tickStep(least, greatest, 5);
  const labels = range(10).map((i) => (Math.floor(least / step) + i) * step);
  const letters = Math.max(1, ...labels.filter((x) => x < greatest + step).map((x) => tickFormat(x).length));
  const ticks = letters > 7 ? 3 : 5;
  return {
    label,
    letters,
    scale: { type: "linear", domain: [least, greatest], nice: nice && 2 * ticks, ticks, tickFormat },
  };
}

/** Whether results are better shown on a logarithmic axis. */
export const spansDecades = (sorted: Float64Array): boolean => asksForLog(sorted, 300, 0.1);

/** For results. */
export function valueAxis(label: string, values: readonly number[], nice = true): Axis {
  const sorted = ascending(values);
  return spansDecades(sorted) ? logAxis(label, sorted) : linearAxis(label, values, nice);
}

/** For times and inputs, whose spacing the user chose. A zero before logarithmic steps keeps its place. */
export function positionAxis(label: string, values: readonly number[]): Axis {
  const sorted = ascending(distinct(values));
  if (sorted.length > 2 && asksForLog(sorted, 20, 0.2)) return logAxis(label, sorted);
  const rest = sorted.subarray(1);
  if (sorted[0] !== 0 || rest.length < 3 || !asksForLog(rest, 300, 0.1)) return linearAxis(label, values, false);
  const { scale, letters } = logAxis(label, rest);
  const greatest = rest[rest.length - 1];
  // This puts zero about one tick before the first positive value.
  const constant = rest[0] / (greatest / rest[0]) ** (1 / 7);
  const ticks = [0, ...logTicks(rest[0], greatest)];
  return { label, letters, scale: { ...scale, type: "symlog", constant, domain: [0, greatest], ticks } };
}

/** Names, at 0, 1, 2 and so on from the top. As numbers, they cannot be mistaken for dates or merge when cut. */
export function nameAxis(label: string, names: readonly string[]): Axis {
  const shown = names.map((name) => fitted(name, LONGEST_NAME));
  return {
    label,
    letters: Math.max(1, ...pluck(shown, "length")),
    scale: {
      type: "linear",
      domain: [names.length - 0.5, -0.5],
      ticks: range(names.length),
      tickFormat: (i: number) => shown[i],
      grid: false,
    },
  };
}
