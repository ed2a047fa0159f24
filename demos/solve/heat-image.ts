// Paints the heat map beside the solver, since a million cells would stall the page's own thread.
import { interpolateViridis } from "d3-scale-chromatic";
import type { Result } from "lanewise";
import type { HeatImage } from "lanewise/plots";
import { along, type Range, shareOf } from "../state/inputs.js";
import type { Axis } from "./spec.js";

/** It is painted into the image, so it is one colour for the light and the dark page, and one that viridis lacks. */
const FAILED_CELL = "#e5484d";
/** Values that span this ratio get a logarithmic scale. */
const LOG_RATIO = 300;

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

/** The members form a square grid, with the vertical input changing fastest. A cell with no value stays clear. */
export async function heatImage(result: Result, axes: readonly Axis[]): Promise<HeatImage> {
  const side = axes[0].n;
  const all = result.values(result.columns[0]);
  const valueOf = (member: number): number => all[member * result.times.length];
  let [least, greatest] = [Infinity, -Infinity];
  for (let member = 0; member < result.count; member++) {
    const value = valueOf(member);
    if (value < least) least = value;
    if (value > greatest) greatest = value;
  }
  const logarithmic = least > 0 && greatest > LOG_RATIO * least;
  const scale: Range = { name: "", kind: logarithmic ? "log" : "lin", a: least, b: greatest };

  const pixels = new ImageData(side, side);
  const failed = rgba(FAILED_CELL);
  for (let member = 0; member < result.count; member++) {
    const at = 4 * ((side - 1 - (member % side)) * side + Math.floor(member / side));
    const [value, status] = [valueOf(member), result.status(member)];
    if (status !== "ok" && status !== "stopped") pixels.data.set(failed, at);
    else if (Number.isFinite(value))
      pixels.data.set(SHADES[least < greatest ? Math.round(255 * shareOf(scale, value)) : 128], at);
  }
  const canvas = new OffscreenCanvas(side, side);
  canvas.getContext("2d", { willReadFrequently: true })!.putImageData(pixels, 0, 0);
  // Members stand in the middle of their cells.
  const [x, y] = axes.map((axis) => {
    const half = 0.5 / (side - 1);
    return { name: axis.name, low: along(axis, -half), high: along(axis, 1 + half), logarithmic: axis.kind === "log" };
  });
  const value = { name: result.columns[0], low: least, high: greatest, logarithmic };
  const url = await dataUrl(await canvas.convertToBlob());
  return { url, x, y, value, failed: result.report.failed > 0 ? FAILED_CELL : undefined };
}
