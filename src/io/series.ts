import { whole } from "../support/figures.js";
import { LIMITS } from "../support/limits.js";
import { readTableFile } from "./table.js";

export interface Series {
  readonly t: Float64Array;
  readonly values: Float64Array;
}

function checkTime(times: Float64Array, index: number): string | undefined {
  if (index >= LIMITS.tablePoints) {
    return `the table is past the limit of ${whole(LIMITS.tablePoints)} points. Thin it out.`;
  }
  if (index === 0 || times[index] > times[index - 1]) return undefined;
  return `the time ${times[index]} follows ${times[index - 1]}. Sort the rows by time, and give each time once.`;
}

/** The named columns of a file, each over the times in its column `t`. No other of the `known` names is taken for one. */
export async function readSeries(
  path: string,
  names: readonly string[],
  known: readonly string[] = [],
): Promise<Record<string, Series>> {
  const { columns } = await readTableFile(path, {
    names: known,
    complete: true,
    onlyRequired: true,
    required: [...new Set(["t", ...names])],
    check: (name, values, index) => (name === "t" ? checkTime(values, index) : undefined),
  });
  return Object.fromEntries(names.map((name) => [name, { t: columns.t, values: columns[name] }]));
}
