// Checks the points of a table.
import type { DraftTable } from "./draft.js";
import { LEVEL, type Resolution } from "./resolve.js";
import { fault, quote } from "./source.js";
import type { Table } from "./system.js";

const TIME_ADVICE = 'The times of a table may read only constants. For a time that varies, use an "at" event.';
const VALUE_ADVICE =
  "The values of a table may read only parameters and constants: put the rest in a named expression.";

export function buildTable({ name, kind, points }: DraftTable, resolution: Resolution): Table {
  const table = `the table ${quote(name)}`;
  const times: number[] = [];
  const values = points.map(({ time, value }) => {
    resolution.check(time, LEVEL.constant, `A time of ${table}`, TIME_ADVICE);
    const [previous, next] = [times.at(-1) ?? -Infinity, resolution.constant(time.formula)!];
    if (next <= previous) {
      const advice = next === previous ? "For a jump, use a step table." : "Sort the points by time.";
      throw fault(time.site, `The times of ${table} must increase, but ${next} follows ${previous}. ${advice}`);
    }
    times.push(next);
    return resolution.check(value, LEVEL.parameter, `A value of ${table}`, VALUE_ADVICE);
  });
  return { name, kind, times, values };
}
