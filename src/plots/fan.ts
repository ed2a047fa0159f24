// Quantiles across members.
import { dot, rect, ruleX, ruleY } from "@observablehq/plot";
import type { Result } from "../ensemble/result.js";
import type { StatsRow } from "../studies/statistics.js";
import { LanewiseError } from "../support/errors.js";
import { valueAxis } from "./axes.js";
import { bandChart, type Design } from "./bands.js";
import { capped, type Chart, type Panel } from "./chart.js";
import { pluck } from "./select.js";
import { BACKGROUND, fillKey, INK, lineKey, MIDDLE, PALE, STYLES } from "./style.js";
import { varying } from "./summary-rows.js";
import { scaledAxis, type Scaling, type ValueAxis } from "./value-axis.js";

const MEAN = { symbol: "diamond", fill: STYLES[1].stroke, stroke: BACKGROUND, strokeWidth: 0.7, r: 4.5 } as const;

function boxPanel(row: StatsRow): Panel {
  const { name, min, q05, q25, q50, q75, q95, max } = row;
  const x = valueAxis(name, [min, q05, q25, q50, q75, q95, max]);
  return {
    x: { ...x, scale: { ...x.scale, inset: 6 } },
    y: { label: "", letters: 0, scale: { domain: [-0.5, 0.5], axis: null, grid: false } },
    height: 140,
    marks: [
      ruleY([row], { y: 0, x1: "min", x2: "max", stroke: INK, strokeDasharray: "1 3" }),
      rect([row], { x1: "q05", x2: "q95", y1: -0.18, y2: 0.18, fill: PALE }),
      rect([row], { x1: "q25", x2: "q75", y1: -0.3, y2: 0.3, fill: MIDDLE }),
      ruleX([min, max], { y1: -0.12, y2: 0.12, stroke: INK }),
      ruleX([q50], { y1: -0.3, y2: 0.3, stroke: INK, strokeWidth: 2 }),
      dot([row], { x: "mean", y: 0, ...MEAN }),
    ],
  };
}

/** With fewer members, a single one can decide the 5 % or the 95 % quantile. */
const MIN_FOR_OUTER_BAND = 22;

function fanAxis(
  name: string,
  rows: readonly StatsRow[],
  curves: readonly (readonly number[])[],
  scaling: Scaling,
): ValueAxis {
  const core = rows.flatMap(({ count, q05, q25, q50, q75, q95 }) =>
    count < MIN_FOR_OUTER_BAND ? [q25, q50, q75] : [q05, q25, q50, q75, q95],
  );
  return scaledAxis(name, core, [pluck(rows, "q05"), pluck(rows, "q95"), ...curves], scaling);
}

const FAN: Omit<Design<StatsRow>, "axis"> = {
  title: "Spread across members",
  bands: [
    { label: "5 to 95 %", fill: PALE, low: ({ q05 }) => q05, high: ({ q95 }) => q95 },
    { label: "25 to 75 %", fill: MIDDLE, low: ({ q25 }) => q25, high: ({ q75 }) => q75 },
  ],
  lines: [
    { label: "median", style: STYLES[0], value: ({ q50 }) => q50 },
    { label: "mean", style: STYLES[1], value: ({ mean }) => mean },
  ],
  centre: (name) => `median of ${name}`,
  single(rows) {
    const { shown, warnings } = capped(rows, "column");
    const legend = [
      { label: "median", marks: [ruleX([0.8], { stroke: INK, strokeWidth: 2 })] },
      { label: "mean", marks: [dot([[0.8, 0.5]], MEAN)] },
      ...FAN.bands.toReversed().map(({ label, fill }) => fillKey(label, fill)),
      lineKey("extremes", { ...STYLES[0], strokeDasharray: "1 3" }),
    ];
    return { panels: shown.map(boxPanel), legend, warnings };
  },
};

/** A fan over time, or else over an input of the grid, or else box plots. */
export function fanChart(rows: readonly StatsRow[], members?: Result, scaling: Scaling = {}): Chart {
  if (members && (new Set(pluck(rows, "t")).size < 2 || varying(rows).length > 0)) {
    throw new LanewiseError(
      "Members can be drawn only over statistics at several times and one grid point. Leave them out.",
    );
  }
  return bandChart(rows, { ...FAN, members, scaling, axis: (...given) => fanAxis(...given, scaling) });
}
