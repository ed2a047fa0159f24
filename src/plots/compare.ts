// Time against error, with one curve for each method.
import { dot, line, ruleX } from "@observablehq/plot";
import type { Comparison } from "../studies/compare/compare.js";
import { range } from "../support/arrays.js";
import { logAxis } from "./axes.js";
import type { Chart } from "./chart.js";
import { distinct, grouped } from "./select.js";
import { curve, lineKey, type Point, STYLES } from "./style.js";

const GREY = "#c4c4c4";

/** The recommended method, the default and the fastest get a style and a key, and all others are grey. */
export function compareChart({ rows, ranking, recommended, defaultMethod, error: goal }: Comparison): Chart {
  const leading = [recommended, ranking.find(({ method }) => method === defaultMethod), ...ranking];
  const named = distinct(leading.flatMap((row) => row?.method ?? []));
  const solved = rows.filter(({ error }) => Number.isFinite(error));
  const pointOf = ({ error, microseconds }: Comparison["rows"][number]): Point => [
    Math.max(error, Number.EPSILON),
    microseconds,
  ];
  const shown = named.slice(0, STYLES.length);
  const others = grouped(
    solved.filter(({ method }) => !shown.includes(method)),
    "method",
  ).map((own) => own.map(pointOf));
  const [x, y] = range(2).map((k) => {
    const values = [...solved.map((row) => pointOf(row)[k]), ...(k === 0 ? [goal] : solved.length > 0 ? [] : [1])];
    const ends = Float64Array.of(Math.min(...values) / 2, Math.max(...values) * 2);
    return logAxis(k === 0 ? "error" : "µs for each member", ends);
  });
  const marks = [
    others.map((points) => [line(points, { stroke: GREY, strokeWidth: 1 }), dot(points, { fill: GREY, r: 1.2 })]),
    ruleX([goal], { strokeDasharray: "2 3" }),
    shown.map((name, i) => curve(solved.filter(({ method }) => method === name).map(pointOf), STYLES[i])),
  ];
  const legend = shown.map((name, i) => lineKey(name, STYLES[i]));
  if (others.length > 0) legend.push(lineKey("others", { stroke: GREY }));
  const notes = [
    "Lower is faster, and further left is more accurate. The upright line is the error that was asked for.",
  ];
  return { title: "Time against error", panels: [{ x, y, marks, height: 380 }], legend, notes, warnings: [] };
}
