// The ways in which a column's variation can be numerical error, and their warnings.
import type { Options } from "../../plan/options.js";
import { cached } from "../../support/arrays.js";
import type { Cell, Setting } from "../study.js";

const MAX_NAMED = 20;

/** Each follows "The indices of x". `error` names the run's sources of error. */
const VERDICTS = {
  inexact: (error: string) => `are inexact, since a part of the variation is ${error}.`,
  chaotic: () =>
    "are only statistical, since single members change with every tolerance, as in chaos. Any input that alters the " +
    "steps then seems to have an effect, and a total index near 1. Trust first-order indices, or end the run sooner.",
  unchecked: (error: string) =>
    `are unchecked: no other tolerance could be solved, so it is not known how much of the variation is ${error}.`,
  unresolved: (error: string) => `are empty, since the true variation is hidden by ${error}.`,
  integration: (error: string) =>
    `are empty, since the values vary only by ${error}: the variation shrinks with the tolerance.`,
  zero: (error: string) =>
    `are empty, since the values differ from zero only by ${error}. If such small values matter, tighten \`rtol\`, or give an \`atol\` far below them.`,
  steps: (error: string) => `are empty, since the values vary no more than ${error}: other steps change them as much.`,
  rounding: () => "are empty, since the values vary only by rounding or integration error in their last digits.",
  noise: () =>
    "are empty, since the values vary only by rounding or integration error that no tolerance removes, as where " +
    "equal terms cancel or chaos amplifies it.",
};

export interface Finding {
  readonly cell: Cell;
  readonly kind: keyof typeof VERDICTS;
  /** Options under which the variation was seen to be resolved. */
  readonly cure?: Options;
}

/** The kinds whose indices are still given. */
export const KEPT: readonly Finding["kind"][] = ["inexact", "chaotic", "unchecked"];

function cureText({ request, access, options }: Setting, { rtol, atol }: Options): string {
  const use = [
    `\`rtol: ${rtol!.toExponential()}\``,
    ...(typeof atol === "number" ? [`\`atol: ${atol.toExponential()}\``] : atol ? ["an `atol` as much smaller"] : []),
    ...(access.precision === "f64" ? [] : ['`precision: "f64"` on the CPU']),
  ];
  const leave = [
    ...(request.stepping === "fixed" ? (["dt", "stepping", "method"] as const) : []),
    ...(["sensMethod", "sensRtol"] as const),
  ].filter((name) => options[name] !== undefined);
  const without = leave.length > 0 ? `, without ${leave.map((name) => `\`${name}\``).join(" or ")}` : "";
  return ` A sample was resolved with ${use.join(" and ")}${without}. Use that.`;
}

function placeText(name: string, cells: readonly Cell[]): string {
  const times = cells
    .map(({ t }) => t)
    .filter(Number.isFinite)
    .sort((a, b) => a - b);
  const [first, last] = [times[0], times.at(-1)!].map((t) => Number(t?.toPrecision(6)));
  const places = [
    ...(times.length === 1
      ? [`t = ${first}`]
      : times.length > 1
        ? [`${times.length} times from ${first} to ${last}`]
        : []),
    ...(times.length < cells.length ? ["the end"] : []),
  ];
  return `${name} (at ${places.join(" and ")})`;
}

/** One for each verdict, with all its columns. */
export function warningsOf(setting: Setting, findings: readonly Finding[]): string[] {
  const { precision } = setting.access;
  const error = precision === "f64" ? "integration error" : `integration error and the rounding of ${precision}`;
  const groups = new Map<string, Map<string, Cell[]>>();
  for (const { cell, kind, cure } of findings.toSorted((a, b) => a.cell.column - b.cell.column)) {
    const verdict = VERDICTS[kind](error) + (cure ? cureText(setting, cure) : "");
    const columns = cached(groups, verdict, () => new Map<string, Cell[]>());
    cached(columns, cell.name, () => []).push(cell);
  }
  return [...groups].map(([verdict, columns]) => {
    const places = [...columns].slice(0, MAX_NAMED).map(([name, cells]) => placeText(name, cells));
    const more = columns.size > MAX_NAMED ? ` and ${columns.size - MAX_NAMED} more columns` : "";
    return `The indices of ${places.join(", ")}${more} ${verdict}`;
  });
}
