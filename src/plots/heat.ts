// A heat map over two inputs.
import { dot, rect, type RenderFunction } from "@observablehq/plot";
import { type Axis, linearAxis, logAxis, positionAxis, valueAxis } from "./axes.js";
import type { Chart, Panel } from "./chart.js";
import { element } from "./draw.js";
import { distinct, pluck } from "./select.js";
import { FAILED, fillKey } from "./style.js";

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

/** @internal A cell without a value stays white, and gets a cross if its member failed. */
export function heatPanel(names: { x: string; y: string; value: string }, cells: readonly HeatCell[]): Panel {
  const [x, y] = (["x", "y"] as const).map((side) => tiled(names[side], pluck(cells, side)));
  const known = cells.filter(({ value, failed }) => !failed && Number.isFinite(value));
  const edge =
    (side: "x" | "y", end: number) =>
    (cell: HeatCell): number =>
      ({ x, y })[side].edges.get(cell[side])![end];
  const r = Math.min(4, 100 / Math.max(x.edges.size, y.edges.size));
  const values = pluck(known, "value");
  return {
    title: names.value,
    x: x.axis,
    y: y.axis,
    ramp: { axis: valueAxis(names.value, values, false), range: [0, 0.95] },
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

interface Extent {
  readonly name: string;
  readonly low: number;
  readonly high: number;
  readonly logarithmic: boolean;
}

/** A heat map that is painted already, for a grid with too many cells to draw one by one. */
export interface HeatImage {
  readonly url: string;
  /** From edge to edge of the image. */
  readonly x: Extent;
  readonly y: Extent;
  /** What the colours of viridis stand for, from its dark end to its light one. */
  readonly value: Extent;
  /** The colour of failed members, if there are any. */
  readonly failed?: string;
}

export function imageChart({ url, failed, ...extents }: HeatImage): Chart {
  const [x, y, value] = [extents.x, extents.y, extents.value].map(({ name, low, high, logarithmic }) =>
    logarithmic ? logAxis(name, Float64Array.of(low, high)) : linearAxis(name, [low, high], false),
  );
  const image: RenderFunction = (_index, _scales, _values, box, { document }) => {
    const [width, height] = [
      box.width - box.marginLeft - box.marginRight,
      box.height - box.marginTop - box.marginBottom,
    ];
    const look = { preserveAspectRatio: "none", "image-rendering": "pixelated" };
    return element(document, "image", { x: box.marginLeft, y: box.marginTop, width, height, href: url, ...look });
  };
  const panels = [{ x, y, marks: [image], ramp: { axis: value, range: [0, 1] as const } }];
  return { title: value.label, panels, legend: failed ? [fillKey("failed", failed)] : [], notes: [], warnings: [] };
}
