// Charts of tables that the library has summed up: the histogram, Sobol indices and a fit.
import { dot, line, type Markish, rect, ruleX, ruleY } from "@observablehq/plot";
import type { HistogramRow, SobolRow } from "lanewise";
import type { Fit, FitPoint } from "lanewise/fit";
import type { Frame } from "../solve/messages.js";
import { INNER, LINE, SECOND, SERIES } from "./colours.js";
import { counted, figure, grouped } from "./figures.js";
import { axis, type Chart, type Key } from "./sheet.js";

const MAX_PANELS = 12;

export function histogramChart({ plan, report }: Frame, all: readonly HistogramRow[]): Chart {
  const rows = all.filter(({ t }) => t === all[0].t || Number.isNaN(all[0].t));
  const bins = rows.filter(({ low, high }) => Number.isFinite(low) && Number.isFinite(high));
  const total = (some: readonly HistogramRow[]): number => some.reduce((sum, { count }) => sum + count, 0);
  const [name] = plan.columns;
  return {
    title: `${name} at t = ${figure(plan.to)}, ${counted(report.members, "member")}`,
    keys: [],
    panels: [
      {
        x: axis(name, { grid: false }),
        y: axis("members", { nice: true, tickFormat: grouped }),
        marks: [
          rect(bins, { x1: "low", x2: "high", y1: 0, y2: "count", fill: INNER, stroke: LINE, strokeWidth: 0.6 }),
          ruleY([0]),
        ],
      },
    ],
    numbers: [
      ["", "from", "to", "members within", "outside"],
      [name, bins[0]?.low ?? NaN, bins.at(-1)?.high ?? NaN, grouped(total(bins)), grouped(total(rows) - total(bins))],
    ],
  };
}

const ORDERS = [
  { order: "first", label: "alone", colour: LINE, shift: -0.18 },
  { order: "total", label: "with interactions", colour: SECOND, shift: 0.18 },
] as const;

export function sobolChart({ plan, report }: Frame, all: readonly SobolRow[]): Chart {
  const rows = all.filter(({ t }) => t === all[0].t || Number.isNaN(all[0].t));
  const marks = ORDERS.map(({ order, colour, shift }): Markish => {
    const at = (more: number) => (_: unknown, i: number) => i + shift + more;
    return [
      rect(rows, { x1: 0, x2: order, y1: at(-0.16), y2: at(0.16), fill: colour, clip: true }),
      ruleY(rows, { x1: `${order}_low`, x2: `${order}_high`, y: at(0), strokeWidth: 1.5, clip: true }),
    ];
  });
  const names = { ticks: [...rows.keys()], tickFormat: (i: number) => rows[i].input.slice(0, 12), tickSize: 0 };
  return {
    title: `What makes ${plan.columns[0]} vary at t = ${figure(plan.to)}, ${counted(report.members, "member")}`,
    keys: [
      ...ORDERS.map(({ label, colour }): Key => ({ label, colour, shape: "area" })),
      { label: "95 % interval", colour: "currentColor", shape: "line" },
    ],
    panels: [
      {
        x: axis("share of the variance", { domain: [-0.05, 1.05] }),
        y: { domain: [rows.length - 0.5, -0.5], label: null, ...names },
        height: 80 + 56 * rows.length,
        marginLeft: 84,
        marks: [...marks, ruleX([0])],
      },
    ],
    numbers: [["", "first order", "total"], ...rows.map(({ input, first, total }) => [input, first, total])],
  };
}

export function fitChart({ rows, data, curves, report }: Fit): Chart {
  const experiments = [...new Set(data.map(({ experiment }) => experiment))];
  const colourOf = (i: number): string => SERIES[i % SERIES.length];
  const names = [...new Set(data.map(({ name }) => name))].slice(0, MAX_PANELS);
  const panels = names.map((name) => ({
    x: axis("t", { inset: 6 }),
    y: axis(name, { nice: true }),
    marks: experiments.map((experiment, i) => {
      const own = (point: FitPoint): boolean => point.name === name && point.experiment === experiment;
      const [points, stroke] = [data.filter(own), colourOf(i)];
      const bar = (side: number) => (point: FitPoint) => point.value + side * (point.sd ?? NaN);
      return [
        line(
          curves.filter(own).toSorted((a, b) => a.t - b.t),
          { x: "t", y: "value", stroke },
        ),
        ruleX(
          points.filter(({ sd }) => sd),
          { x: "t", y1: bar(-1), y2: bar(1), stroke },
        ),
        dot(points, { x: "t", y: "value", fill: stroke, r: 3 }),
      ];
    }),
  }));
  const keys: Key[] =
    experiments.length > 1
      ? experiments.slice(0, MAX_PANELS).map((label, i) => ({ label, colour: colourOf(i), shape: "line" }))
      : [
          { label: "data", colour: LINE, shape: "dot" },
          { label: "model", colour: LINE, shape: "line" },
        ];
  const verdict = report.converged ? `${report.reachedBest} of ${report.starts} starts agree` : "not converged";
  return {
    title: `Fit to ${counted(report.observations, "value")}: ${verdict}`,
    keys,
    panels,
    numbers: [
      ["", "estimate", "standard error"],
      ...rows.map(({ name, estimate, stderr }) => [name, estimate, stderr]),
    ],
  };
}
