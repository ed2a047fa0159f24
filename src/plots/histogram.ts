// Counts of members in bins.
import { rect } from "@observablehq/plot";
import type { HistogramRow } from "../studies/statistics.js";
import { range, sum } from "../support/arrays.js";
import { whole } from "../support/figures.js";
import { linearAxis, positionAxis, valueAxis } from "./axes.js";
import { type Chart, type Panel, panelRows } from "./chart.js";
import { pluck } from "./select.js";
import { INK, MIDDLE } from "./style.js";
import { place } from "./summary-rows.js";

/** An infinite edge makes a bin for all that lies outside the others. */
export type Bin = Readonly<Record<"low" | "high" | "count", number>>;

/** Bins of equal width on the scale that suits the values. */
export function binned(all: readonly number[]): Bin[] {
  const values = all.filter(Number.isFinite);
  const { type, domain } = valueAxis("", values).scale;
  const [to, from] = type === "log" ? [Math.log, Math.exp] : [Number, Number];
  const [start, end] = (domain as number[]).map((edge) => to(edge));
  const bins = Math.max(5, Math.min(50, Math.ceil(Math.sqrt(values.length))));
  const width = (end - start) / bins;
  const counts = range(bins).fill(0);
  for (const value of values) counts[Math.min(bins - 1, Math.floor((to(value) - start) / width))]++;
  return counts.map((count, i) => ({ low: from(start + i * width), high: from(start + (i + 1) * width), count }));
}

export function histogramPanel(name: string, bins: readonly Bin[]): Panel {
  const inner = bins.filter(({ low, high }) => Number.isFinite(low) && Number.isFinite(high));
  const outside = Object.entries({
    below: sum(bins.filter(({ low }) => low === -Infinity).map(({ count }) => count)),
    above: sum(bins.filter(({ high }) => high === Infinity).map(({ count }) => count)),
  })
    .filter(([, count]) => count > 0)
    .map(([side, count]) => `${whole(count)} ${side}`);
  const x = positionAxis(name, [...pluck(inner, "low"), ...pluck(inner, "high")]);
  const filled = inner.filter(({ count }) => count > 0);
  return {
    x: outside.length > 0 ? { ...x, label: `${name} (${outside.join(", ")})` } : x,
    // From 5 up, every tick is a whole number.
    y: linearAxis("members", [0, 5, ...pluck(inner, "count")]),
    marks: [rect(filled, { x1: "low", x2: "high", y1: 0, y2: "count", fill: MIDDLE, stroke: INK, strokeWidth: 0.5 })],
  };
}

/** A panel for each column, time and grid point, as far as they fit. */
export function histogramChart(rows: readonly HistogramRow[]): Chart {
  const { shown, warnings } = panelRows(rows, ({ inputs, t }) => [t, ...Object.values(inputs)].join(), "histogram");
  const panels = shown.map((bins) => ({ ...histogramPanel(bins[0].name, bins), title: place(bins[0]) }));
  return { title: "Distribution across members", panels, legend: [], notes: [], warnings };
}
