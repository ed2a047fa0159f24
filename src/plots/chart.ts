// A chart is a description that needs no DOM. `drawChart` turns it into elements of any document.
import type { Markish } from "@observablehq/plot";
import { counted } from "../support/figures.js";
import type { Axis } from "./axes.js";
import { grouped, thinned } from "./select.js";

export const MAX_PANELS = 12;

/** @internal A colour scale, and its bar in the picture. */
export interface Ramp {
  readonly axis: Axis;
  /** The part of the scheme to use, from dark at 0 to light at 1. */
  readonly range: readonly [number, number];
}

/** @internal One entry of a legend. Its marks are drawn on a small patch, with both scales from 0 to 1. */
export interface Key {
  readonly label: string;
  readonly marks: Markish[];
}

/** @internal */
export interface Panel {
  readonly title?: string;
  readonly x: Axis;
  readonly y: Axis;
  readonly marks: Markish[];
  readonly ramp?: Ramp;
  readonly height?: number;
}

/** Make one with `chartOf`. A copy with another `title` or other `notes` can be drawn too. */
export interface Chart {
  readonly title: string;
  /** @internal */
  readonly panels: readonly Panel[];
  /** @internal */
  readonly legend: readonly Key[];
  /** @internal How many panels make a row, where that has a meaning. */
  readonly columns?: number;
  /** Printed under the panels. */
  readonly notes: readonly string[];
  /** What was left out. These are printed too, and a command should repeat them. */
  readonly warnings: readonly string[];
}

/** The items that get a panel, and a warning if that is not all of them. */
export function capped<T>(items: readonly T[], noun: string, most = MAX_PANELS): { shown: T[]; warnings: string[] } {
  const warning = `The plot shows only the first ${most} of ${counted(items.length, noun)}.`;
  return { shown: items.slice(0, most), warnings: items.length > most ? [warning] : [] };
}

/** @internal The rows of each panel: one for each column and place, with the places thinned evenly until all fit. */
export function panelRows<Row extends { name: string }>(
  rows: readonly Row[],
  placeOf: (row: Row) => unknown,
  noun: string,
): { shown: Row[][]; warnings: string[] } {
  const { shown, warnings } = capped(grouped(rows, "name"), "column");
  const most = Math.floor(MAX_PANELS / shown.length);
  const columns = shown.map((column) => grouped(column, placeOf));
  const places = columns[0]?.length ?? 0;
  if (places > most)
    warnings.push(`The plot shows only ${most} of ${counted(places, noun)} of each column, evenly spaced.`);
  return { shown: columns.flatMap((column) => thinned(column, most)), warnings };
}
