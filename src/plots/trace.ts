// The steps of one member against time.
import { dot, line } from "@observablehq/plot";
import type { TraceRow } from "../studies/trace.js";
import { counted } from "../support/figures.js";
import { type Axis, linearAxis, logAxis, nameAxis, positionAxis } from "./axes.js";
import type { Chart, Panel } from "./chart.js";
import { grouped } from "./select.js";
import { FAILED, failedKey, INK, lineKey, type Point, STYLES } from "./style.js";

const MAX_POINTS = 1500;
const MAX_NAMES = 12;

/** Evenly chosen, with the last, which is where a member fails. */
function thinned<T>(rows: readonly T[]): T[] {
  const stride = Math.ceil(rows.length / MAX_POINTS);
  return rows.filter((_, i) => (rows.length - 1 - i) % stride === 0);
}

export function traceChart(rows: readonly TraceRow[], member?: number): Chart {
  const kept = thinned(rows.filter(({ outcome }) => outcome === "accepted"));
  const refused = thinned(rows.filter(({ outcome }) => outcome !== "accepted" && outcome !== "aside"));
  const shown = [...kept, ...refused];
  const x = positionAxis(
    "t",
    shown.map(({ t }) => t),
  );
  const panel = (title: string, y: Axis, valueOf: (row: TraceRow) => number, joined = false): Panel => {
    const points = (some: TraceRow[]): Point[] => some.map((row) => [row.t, valueOf(row)]);
    const marks = [
      joined ? line(points(kept), { stroke: INK }) : dot(points(kept), { fill: INK, r: 1.3 }),
      dot(points(refused), { symbol: "times", stroke: FAILED, r: 3 }),
    ];
    return { title, x, y, marks };
  };

  const lengths = shown.length > 0 ? shown.map(({ dt }) => dt) : [1];
  const ends = Float64Array.of(Math.min(...lengths) / 2, Math.max(...lengths) * 2);
  const panels = [panel("Length of the step", logAxis("dt", ends), ({ dt }) => dt, true)];
  const names = grouped(
    shown.filter(({ limit }) => limit),
    ({ limit }) => limit,
  )
    .sort((a, b) => b.length - a.length)
    .slice(0, MAX_NAMES)
    .map(([{ limit }]) => limit);
  if (names.length > 0) {
    panels.push(
      panel("The unknown that limited it", nameAxis("", names), ({ limit }) =>
        names.includes(limit) ? names.indexOf(limit) : NaN,
      ),
    );
  }
  if (shown.some(({ iterations }) => iterations > 0)) {
    panels.push(
      panel(
        "Newton iterations",
        linearAxis("iterations", [0, ...shown.map(({ iterations }) => iterations)]),
        ({ iterations }) => iterations,
      ),
    );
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
