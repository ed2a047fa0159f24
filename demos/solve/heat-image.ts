// Paints the heat map beside the solver, since a million cells would stall the page's own thread.
import { interpolateViridis } from "d3-scale-chromatic";
import type { Result } from "lanewise";
import type { HeatImage } from "lanewise/plots";
import { along, type Range, shareOf } from "../state/inputs.js";
import type { Settings } from "../state/settings.js";
import { figure } from "../ui/figures.js";
import type { Axis } from "./spec.js";
import { rangeFor, rtolOf } from "./value-range.js";

/** It is painted into the image, so it is one colour for the light and the dark page, and one that viridis lacks. */
const FAILED_CELL = "#e5484d";

const rgba = (hex: string): number[] => [...[1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)), 255];
const SHADES = Array.from({ length: 256 }, (_, i) => rgba(interpolateViridis(i / 255)));

function dataUrl(blob: Blob): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result as string);
    reader.onerror = () => reject(reader.error!);
    reader.readAsDataURL(blob);
  });
}

/** The colours cover all but this share of the cells at each end, and those too unless they lie far off. A choice. */
const OUTER_SHARE = 0.02;
/** The cells whose values are sorted to find those ends. */
const MAX_SORTED = 20_000;

/** The members form a square grid, with the vertical input changing fastest. A cell with no value stays clear. */
export async function heatImage(
  result: Result,
  axes: readonly Axis[],
  wanted: Settings["scale"],
  atol: number,
): Promise<{ image: HeatImage; extremes: number[]; present: number; notes: string[] }> {
  const [side, name] = [axes[0].n, result.columns[0]];
  const all = result.values(name);
  const hasFailed = (member: number): boolean => !["ok", "stopped"].includes(result.status(member));
  const values = new Float64Array(result.count).map((_, member) =>
    hasFailed(member) ? NaN : all[member * result.times.length],
  );
  const known = values.filter(Number.isFinite);
  const [least, greatest] = [
    known.reduce((a, b) => Math.min(a, b), Infinity),
    known.reduce((a, b) => Math.max(a, b), -Infinity),
  ];
  // An odd stride, since an even one could keep to a few rows of the map.
  const stride = Math.floor(known.length / MAX_SORTED) | 1;
  const sorted = known.filter((_, i) => i % stride === 0).sort();
  const outer = sorted.length > 4 ? Math.ceil(OUTER_SHARE * sorted.length) : 0;

  const isFlat = !(greatest - least > Math.max(10 * rtolOf(result.report) * Math.max(greatest, -least), 2 * atol));
  const middle = Math.abs(least + greatest) / 2 < atol ? 0 : (least + greatest) / 2;
  const scale: Range = isFlat
    ? { name, kind: "lin", a: middle, b: middle }
    : rangeFor(
        [sorted[outer], sorted[sorted.length - 1 - outer], sorted[sorted.length >> 1]],
        [least, greatest],
        wanted,
        atol,
      );
  const notes: string[] = [];
  const beyond = isFlat ? [] : [least, greatest].filter((x) => (x < scale.a || x > scale.b) && Math.abs(x) > atol);
  if (isFlat && greatest > least)
    notes.push(`${name} varies by only ${figure(greatest - least, 1)}, which is within the error of solving.`);
  if (beyond.length > 0)
    notes.push(`The colours are clipped: ${name} reaches ${beyond.map((x) => figure(x, 3)).join(" and ")}.`);
  if (scale.kind === "log" && scale.a === atol)
    notes.push(`The colours end at ${figure(atol, 1)}, since smaller values may be numerical error.`);
  const shadeOf = (value: number): number[] =>
    SHADES[scale.a < scale.b ? Math.round(255 * shareOf(scale, Math.min(scale.b, Math.max(scale.a, value)))) : 128];

  const pixels = new ImageData(side, side);
  const failed = rgba(FAILED_CELL);
  for (let member = 0; member < result.count; member++) {
    const at = 4 * ((side - 1 - (member % side)) * side + Math.floor(member / side));
    if (Number.isFinite(values[member])) pixels.data.set(shadeOf(values[member]), at);
    else if (hasFailed(member)) pixels.data.set(failed, at);
  }
  const canvas = new OffscreenCanvas(side, side);
  canvas.getContext("2d", { willReadFrequently: true })!.putImageData(pixels, 0, 0);
  // Members stand in the middle of their cells.
  const [x, y] = axes.map((axis) => {
    const half = 0.5 / (side - 1);
    return { name: axis.name, low: along(axis, -half), high: along(axis, 1 + half), logarithmic: axis.kind === "log" };
  });
  const value = { name, low: scale.a, high: scale.b, logarithmic: scale.kind === "log" };
  const url = await dataUrl(await canvas.convertToBlob());
  const image = { url, x, y, value, failed: result.report.failed > 0 ? FAILED_CELL : undefined };
  return { image, extremes: [least, greatest], present: known.length, notes };
}
