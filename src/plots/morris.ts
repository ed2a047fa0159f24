// Morris screening: the size of each input's effect, against how much that effect varies.
import { dot, line, text } from "@observablehq/plot";
import type { MorrisRow } from "../studies/morris.js";
import { linearAxis } from "./axes.js";
import { type Chart, type Panel, panelRows } from "./chart.js";
import { fitted, moment } from "./labels.js";
import { INK, lineKey, type Style } from "./style.js";

const DIAGONAL: Style = { stroke: "#888888", strokeDasharray: "4 4" };
const LONGEST_LABEL = 14;

/** The inputs whose labels, to their right, would cover no stronger one. `size` is the length of both axes. */
function labelled(rows: readonly MorrisRow[], size: number): MorrisRow[] {
  const sorted = rows.toSorted((a, b) => b.mu_star - a.mu_star);
  return sorted.filter((row, i) => {
    const width = size * 0.018 * (1 + Math.min(LONGEST_LABEL, row.input.length));
    return sorted
      .slice(0, i)
      .every(({ mu_star, sigma }) => mu_star - row.mu_star > width || Math.abs(sigma - row.sigma) > 0.06 * size);
  });
}

function morrisPanel(all: readonly MorrisRow[]): Panel {
  const rows = all.filter(({ mu_star, sigma }) => Number.isFinite(mu_star + sigma));
  // With room for the labels.
  const size = 1.25 * rows.reduce((most, { mu_star, sigma }) => Math.max(most, mu_star, sigma), 0) || 1;
  const { stroke, strokeDasharray } = DIAGONAL;
  return {
    title: `${all[0].name} ${moment(all[0].t)}`,
    x: linearAxis("μ*, mean absolute effect", [0, size], false),
    y: linearAxis("σ, deviation of the effect", [0, size], false),
    marks: [
      line([0, size], { x: Number, y: Number, stroke, strokeDasharray }),
      dot(rows, { x: "mu_star", y: "sigma", fill: INK, r: 3.5 }),
      text(labelled(rows, size), {
        x: "mu_star",
        y: "sigma",
        text: ({ input }: MorrisRow) => fitted(input, LONGEST_LABEL),
        textAnchor: "start",
        dx: 6,
        dy: -7,
      }),
    ],
  };
}

export function morrisChart(rows: readonly MorrisRow[]): Chart {
  const { shown, warnings } = panelRows(rows, ({ t }) => t, "time");
  return {
    title: "Morris screening",
    panels: shown.map(morrisPanel),
    legend: [lineKey("σ = μ*: near or above it, an effect is nonlinear or interacts", DIAGONAL)],
    notes: ["Where labels would overlap, the stronger input keeps its own."],
    warnings,
  };
}
