// What the tables of statistics have in common.
import type { Place } from "../studies/statistics.js";
import { moment, settings } from "./labels.js";
import { distinct } from "./select.js";

/** The inputs that differ between rows, with their values. */
export function varying(rows: readonly Place[]): { name: string; values: number[] }[] {
  return Object.keys(rows[0]?.inputs ?? {})
    .map((name) => ({ name, values: distinct(rows.map(({ inputs }) => inputs[name])) }))
    .filter(({ values }) => values.length > 1);
}

/** "k = 1 at t = 5" */
export function place({ inputs, t }: Place): string {
  return `${settings(Object.entries(inputs))} ${moment(t)}`.trim();
}

/** Members' own ends have no place on an axis of time, so they give way to saved times. */
export function timed<Row extends { readonly t: number }>(
  rows: readonly Row[],
): { rows: readonly Row[]; notes: string[] } {
  const saved = rows.filter(({ t }) => !Number.isNaN(t));
  if (saved.length === 0 || saved.length === rows.length) return { rows, notes: [] };
  return { rows: saved, notes: ["The values at the members' own ends are not shown."] };
}
