// The sizes by which an audit measures the error of a value near zero.
import { linspace } from "../../members/members.js";
import { inputNames, inputValues } from "../../plan/names.js";
import { range } from "../../support/arrays.js";
import type { Result } from "../result.js";
import { type AuditedRun, toleranceOf } from "./audited-run.js";

/** Below this share of its peak, a column that keeps its sign is held to an absolute error. A choice. */
export const NEGLIGIBLE = 1e-3;

/** Times all along a run from `start` to `end`, denser at its start. */
export function timesAlong(start: number, end: number): number[] {
  const shares = [...linspace(0, 1, 48), ...range(24).map((k) => 2 ** (-6 - 1.5 * k))];
  return shares.map((share) =>
    Math.min(Math.max(start, end), Math.max(Math.min(start, end), start + (end - start) * share)),
  );
}

/** The least and the greatest value of a member's column, with zero between them. */
function extentOf(paths: Result, name: string, member: number): [least: number, greatest: number] {
  const { length } = paths.times;
  let [least, greatest] = [0, 0];
  for (const x of paths.values(name).subarray(member * length, (member + 1) * length)) {
    if (Number.isFinite(x)) [least, greatest] = [Math.min(least, x), Math.max(greatest, x)];
  }
  return [least, greatest];
}

export const peakOf = (paths: Result, name: string, member: number): number =>
  Math.max(...extentOf(paths, name, member).map(Math.abs));

/** For each column and derivative of the run, and each member of `paths`, the size below which it counts as zero. */
export function floorsOf(run: AuditedRun, paths: Result): number[][] {
  const { system, columns, derivatives, atol, sens } = run.request;
  const [names, values] = [inputNames(system), inputValues(system, run.runOptions.set)];
  return [...columns, ...derivatives].map((name, k) =>
    range(paths.count).map((i) => {
      const [least, greatest] = extentOf(paths, name, i);
      // A column that changes sign has no relative accuracy at its zeros.
      const own = Math.max(NEGLIGIBLE * Math.max(greatest, -least), Math.min(greatest, -least));
      if (k < columns.length)
        return own + (atol[system.unknowns.findIndex((x) => x.name === name)] ?? 0) / toleranceOf(run);
      // A derivative is negligible if doubling the input would hardly change the column.
      const by = sens!.names[Math.floor(k / columns.length) - 1];
      const input = paths.inputs.includes(by) ? paths.input(by)[i] : values[names.indexOf(by)];
      return (
        own + NEGLIGIBLE * (sens!.relative ? 1 : peakOf(paths, columns[k % columns.length], i) / Math.abs(input || 1))
      );
    }),
  );
}

/**
 * * The relative difference of two values. It is 1 if only one is NaN, as for a time that only one solution reached.
 */
export function difference(value: number, expected: number, floor: number): number {
  if (Number.isNaN(value) !== Number.isNaN(expected)) return 1;
  return Math.abs(value - expected) / (Math.max(Math.abs(value), Math.abs(expected)) + floor) || 0;
}
