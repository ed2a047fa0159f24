// The steps of one member against time.
import { dot, line } from "@observablehq/plot";
import type { TraceRow } from "../studies/trace.js";
import { counted } from "../support/figures.js";
import { type Axis, linearAxis, logAxis, nameAxis, positionAxis } from "./axes.js";
import type { Chart, Panel } from "./chart.js";
import { grouped, pluck, thinned } from "./select.js";
import { FAILED, failedKey, INK, lineKey, type Point, STYLES } from "./style.js";

const MAX_POINTS = 1500;
const MAX_NAMES = 12;

export function traceChart(rows: readonly TraceRow[], member?: number): Chart {
  const kept = thinned(
    rows.filter(({ outcome }) => outcome === "accepted"),
    MAX_POINTS,
  );
  const refused = thinned(
    rows.filter(({ outcome }) => outcome !== "accepted" && outcome !== "aside"),
    MAX_POINTS,
  );
  const shown = [...kept, ...refused];
  const x = positionAxis("t", pluck(shown, "t"));
  const panel = (title: string, y: Axis, valueOf: (row: TraceRow) => number, joined = false): Panel => {
    const points = (some: TraceRow[]): Point[] => some.map((row) => [row.t, valueOf(row)]);
    const marks = [
      joined ? line(points(kept), { stroke: INK }) : dot(points(kept), { fill: INK, r: 1.3 }),
      dot(points(refused), { symbol: "times", stroke: FAILED, r: 3 }),
    ];
    return { title, x, y, marks };
  };

  const lengths = shown.length > 0 ? pluck(shown, "dt") : [1];
  const ends = Float64Array.of(Math.min(...lengths) / 2, Math.max(...lengths) * 2);
  const panels = [panel("Length of the step", logAxis("dt", ends), ({ dt }) => dt, true)];
  const limits = grouped(shown, "limit").sort((a, b) => b.length - a.length);
  const names = limits.flatMap(([{ limit }]) => limit || []).slice(0, MAX_NAMES);
  const position = ({ limit }: TraceRow): number => (names.includes(limit) ? names.indexOf(limit) : NaN);
  if (names.length > 0) panels.push(panel("The unknown that limited it", nameAxis("", names), position));
  const iterations = pluck(shown, "iterations");
  if (iterations.some((count) => count > 0)) {
    panels.push(panel("Newton iterations", linearAxis("iterations", [0, ...iterations]), (row) => row.iterations));
  }
  return {
    title: `The ${counted(rows.length, "step")} of ${member === undefined ? "one member" : `member ${member}`}`,
    panels,
    columns: 1,
    legend: [lineKey("accepted", STYLES[0]), ...(refused.length > 0 ? [{ ...failedKey(), label: "rejected" }] : [])],
    notes: rows.length > MAX_POINTS ? ["Only some of the steps are drawn."] : [],
    warnings: [],
  };
}
