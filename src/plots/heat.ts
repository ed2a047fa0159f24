// A heat map over two inputs.
import { dot, rect } from "@observablehq/plot";
import { type Axis, positionAxis, valueAxis } from "./axes.js";
import type { Panel } from "./chart.js";
import { distinct } from "./select.js";
import { FAILED } from "./style.js";

/** Along each input. Every cell is an element of the file. */
export const MAX_CELLS = 60;

export interface HeatCell {
  readonly x: number;
  readonly y: number;
  readonly value: number;
  readonly failed: boolean;
}

/** An axis that holds whole cells, and the edges of each: halfway to its neighbours, as the scale sees it. */
function tiled(label: string, values: readonly number[]): { axis: Axis; edges: Map<number, number[]> } {
  const { scale, letters } = positionAxis(label, values);
  const constant = scale.constant ?? 1;
  const [to, from]: ((value: number) => number)[] =
    scale.type === "log"
      ? [Math.log, Math.exp]
      : scale.type === "symlog"
        ? [(v) => Math.log1p(v / constant), (u) => Math.sign(u) * constant * Math.expm1(Math.abs(u))]
        : [(v) => v, (u) => u];
  const sorted = distinct(values).sort((a, b) => a - b);
  const places = sorted.map(to);
  const edge = (i: number, side: number): number => {
    const neighbour = places[i + side] ?? 2 * places[i] - (places[i - side] ?? places[i] - side);
    return from((places[i] + neighbour) / 2);
  };
  const domain = [edge(0, -1), edge(sorted.length - 1, 1)];
  return {
    axis: { label, letters, scale: { ...scale, domain, grid: false } },
    edges: new Map(sorted.map((value, i) => [value, [edge(i, -1), edge(i, 1)]])),
  };
}

/** A cell without a value stays white, and gets a cross if its member failed. */
export function heatPanel(names: { x: string; y: string; value: string }, cells: readonly HeatCell[]): Panel {
  const x = tiled(
    names.x,
    cells.map((cell) => cell.x),
  );
  const y = tiled(
    names.y,
    cells.map((cell) => cell.y),
  );
  const known = cells.filter(({ value, failed }) => !failed && Number.isFinite(value));
  const edge =
    (side: "x" | "y", end: number) =>
    (cell: HeatCell): number =>
      ({ x, y })[side].edges.get(cell[side])![end];
  const r = Math.min(4, 100 / Math.max(x.edges.size, y.edges.size));
  return {
    title: names.value,
    x: x.axis,
    y: y.axis,
    ramp: {
      axis: valueAxis(
        names.value,
        known.map(({ value }) => value),
        false,
      ),
      range: [0, 0.95],
    },
    marks: [
      rect(known, {
        x1: edge("x", 0),
        x2: edge("x", 1),
        y1: edge("y", 0),
        y2: edge("y", 1),
        fill: "value",
        shapeRendering: "crispEdges",
      }),
      dot(
        cells.filter(({ failed }) => failed),
        { x: "x", y: "y", symbol: "times", stroke: FAILED, strokeWidth: r / 3, r },
      ),
    ],
  };
}
