// Series differ in dash and symbol as well as in colour, so that they can be told apart in grey.
import { dot, line, type Markish, rect, type SymbolName } from "@observablehq/plot";
import type { Key } from "./chart.js";

export interface Style {
  readonly stroke: string;
  readonly strokeDasharray?: string;
  readonly symbol?: SymbolName;
}

/** A page can restyle a chart by setting these CSS variables. `svgText` writes the defaults. */
const themed = (name: string, colour: string): string => `var(--lanewise-${name}, ${colour})`;

export const STYLES: readonly Style[] = [
  { stroke: themed("series-1", "#0b3d6e"), symbol: "circle" },
  { stroke: themed("series-2", "#d55e00"), strokeDasharray: "7 4", symbol: "square" },
  { stroke: themed("series-3", "#00795a"), strokeDasharray: "1 4", symbol: "triangle" },
  { stroke: themed("series-4", "#a8508a"), strokeDasharray: "9 4 1 4", symbol: "diamond" },
  { stroke: themed("series-5", "#222222"), strokeDasharray: "3 4", symbol: "star" },
  { stroke: themed("series-6", "#9a7400"), strokeDasharray: "14 5", symbol: "wye" },
];

export const INK = STYLES[0].stroke;
export const MIDDLE = themed("band-inner", "#7fa9d1");
export const PALE = themed("band-outer", "#d3e3f2");
export const FAILED = themed("failed", "#b00020");
export const FAINT = themed("faint", "#555555");
export const TEXT = themed("text", "#1a1a1a");
export const BACKGROUND = themed("background", "white");

export type Point = readonly [x: number, y: number];

/** A line with gaps where values are missing. A point between two gaps shows as a dot. */
export function curve(points: readonly Point[], { stroke, strokeDasharray, symbol }: Style, clip = false): Markish[] {
  const strokeWidth = 1.6;
  const has = (i: number): boolean => Number.isFinite(points[i]?.[1]);
  const dots = points.filter((_, i) => has(i) && (points.length <= 12 || !(has(i - 1) || has(i + 1))));
  return [
    line(points, { stroke, strokeDasharray, strokeWidth, clip }),
    dots.length > 0 ? dot(dots, { fill: stroke, symbol, r: 1.7 * strokeWidth, clip }) : null,
  ];
}

export function lineKey(label: string, { stroke, strokeDasharray }: Style): Key {
  return {
    label,
    marks: [line([0, 1], { x: (x: number) => x, y: () => 0.5, stroke, strokeDasharray, strokeWidth: 1.6 })],
  };
}

export function fillKey(label: string, fill: string): Key {
  return { label, marks: [rect([0], { x1: 0, x2: 1, y1: 0.1, y2: 0.9, fill })] };
}

export function failedKey(): Key {
  return { label: "failed", marks: [dot([[0.8, 0.5]], { symbol: "times", stroke: FAILED, r: 4 })] };
}
