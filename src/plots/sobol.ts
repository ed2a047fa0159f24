// Sobol indices: bars for a few times, and curves for many.
import { areaY, type Markish, rect, ruleX, ruleY, text } from "@observablehq/plot";
import type { SobolRow } from "../studies/sobol.js";
import { counted } from "../support/figures.js";
import { type Axis, linearAxis, nameAxis, positionAxis } from "./axes.js";
import { capped, type Chart, MAX_PANELS, type Panel } from "./chart.js";
import { fitted, moment, wrapped } from "./labels.js";
import { MAX_POINTS } from "./lines.js";
import { distinct, grouped, pluck, thinned } from "./select.js";
import { curve, fillKey, lineKey, PALE, type Point, STYLES } from "./style.js";
import { timed } from "./summary-rows.js";

const MAX_BAR_TIMES = 3;
const MAX_BARS = 16;
/** With a longer name, the names stand above their bars, where they are not cut. A line of them fits a phone. */
const NAME_LETTERS = { beside: 8, line: 32, most: 256 };
const BARS_HEIGHT = 36;
const NAME_HEIGHT = 14;
const INDICES = [
  { index: "first", label: "first-order index", fill: "#4a82b8", offset: -0.19 },
  { index: "total", label: "total index", fill: "#f3c891", offset: 0.19 },
] as const;

/** The inputs that matter most anywhere, in their own order. */
function leading(rows: readonly SobolRow[], most: number): { inputs: string[]; warnings: string[] } {
  const all = grouped(rows, "input").map((own) => ({
    input: own[0].input,
    peak: own.reduce((peak, { total }) => (total > peak ? total : peak), 0),
  }));
  const top = all.toSorted((a, b) => b.peak - a.peak).slice(0, most);
  const warning = `The plot shows only the ${most} of ${counted(all.length, "input")} with the largest total index.`;
  return {
    inputs: all.filter((each) => top.includes(each)).map(({ input }) => input),
    warnings: all.length > most ? [warning] : [],
  };
}

function indexAxis(label: string, rows: readonly SobolRow[]): Axis {
  const ends = rows.flatMap((row) => INDICES.flatMap(({ index }) => [row[`${index}_low`], row[`${index}_high`]]));
  return linearAxis(label, [0, 1, ...ends], false);
}

function barPanel(rows: readonly SobolRow[]): Panel {
  const names = pluck(rows, "input");
  const above = names.some(({ length }) => length > NAME_LETTERS.beside);
  const labels = names.map((name) => wrapped(fitted(name, NAME_LETTERS.most), NAME_LETTERS.line));
  const rowHeight = BARS_HEIGHT + (above ? NAME_HEIGHT * Math.max(...pluck(labels, "length")) : 0);
  const share = BARS_HEIGHT / rowHeight;
  const at =
    (offset: number) =>
    (_: unknown, i: number): number =>
      i + (1 - share) / 2 + share * offset;
  const marks = INDICES.map(({ index, fill, offset }): Markish => {
    const ends = [`${index}_low`, `${index}_high`];
    return [
      rect(rows, { x1: 0, x2: index, y1: at(offset - 0.17), y2: at(offset + 0.17), fill }),
      ruleY(rows, { x1: ends[0], x2: ends[1], y: at(offset) }),
      ends.map((x) => ruleX(rows, { x, y1: at(offset - 0.08), y2: at(offset + 0.08) })),
    ];
  });
  const y = nameAxis("input", names);
  const look = { frameAnchor: "left", textAnchor: "start", lineAnchor: "bottom", dx: 6, dy: -2 } as const;
  return {
    title: `${rows[0].name} ${moment(rows[0].t)}`,
    x: indexAxis("share of the variance", rows),
    y: above ? { label: "", letters: 0, scale: { ...y.scale, axis: null } } : y,
    height: 100 + rowHeight * rows.length,
    marks: [
      ...marks,
      above ? ruleX(rows, { x: 0, y1: at(-0.4), y2: at(0.4) }) : ruleX([0]),
      above ? text(labels, { ...look, y: at(-0.4), text: (lines: string[]) => lines.join("\n") }) : null,
    ],
  };
}

function bars(rows: readonly SobolRow[]): Omit<Chart, "title"> {
  const { inputs, warnings } = leading(rows, MAX_BARS);
  const kept = rows.filter(({ input }) => inputs.includes(input));
  const panels = capped(
    grouped(kept, "name").flatMap((own) => grouped(own, "t")),
    "panel",
  );
  return {
    panels: panels.shown.map(barPanel),
    legend: [
      ...INDICES.map(({ label, fill }) => fillKey(label, fill)),
      lineKey("confidence interval", { stroke: "currentColor" }),
    ],
    notes: [],
    warnings: [...panels.warnings, ...warnings],
  };
}

function curves(all: readonly SobolRow[]): Omit<Chart, "title"> {
  const { rows, notes } = timed(all);
  const { inputs, warnings } = leading(rows, STYLES.length);
  const times = distinct(pluck(rows, "t"));
  if (times.length > MAX_POINTS) notes.push(`Thinned evenly to ${MAX_POINTS} of ${counted(times.length, "time")}.`);
  const x = positionAxis("t", times);
  const columns = capped(grouped(rows, "name"), "column", MAX_PANELS / INDICES.length);
  const panels = columns.shown.flatMap((column) => {
    const byInput = inputs.map((input) => column.filter((row) => row.input === input));
    const series = byInput.map((own) => thinned(own, MAX_POINTS));
    return INDICES.map(({ index, label }) => {
      const band = { x: "t", y1: `${index}_low`, y2: `${index}_high`, fillOpacity: 0.15 };
      const bands = series.map((own, i) => areaY(own, { ...band, fill: STYLES[i].stroke }));
      const points = series.map((own) => own.map((row): Point => [row.t, row[index]]));
      const marks = [bands, points.map((own, i) => curve(own, STYLES[i]))];
      return { title: column[0].name, x, y: indexAxis(label, series.flat()), marks };
    });
  });
  const legend = [...inputs.map((input, i) => lineKey(input, STYLES[i])), fillKey("confidence interval", PALE)];
  return { panels, legend, columns: INDICES.length, notes, warnings: [...columns.warnings, ...warnings] };
}

export function sobolChart(rows: readonly SobolRow[]): Chart {
  const many = distinct(pluck(rows, "t")).length > MAX_BAR_TIMES;
  return { title: "Sobol indices", ...(many ? curves(rows) : bars(rows)) };
}
