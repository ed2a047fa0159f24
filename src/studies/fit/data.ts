// Reads a table of measurements as experiments.
import type { System } from "../../model/system.js";
import { inputNames } from "../../plan/names.js";
import { cached, range } from "../../support/arrays.js";
import { LanewiseError } from "../../support/errors.js";
import { didYouMean } from "../../support/suggest.js";
import type { Measurements } from "../../tables/types.js";

/** Columns by name. NaN is a missing value. */
export type Data = Readonly<Record<string, ArrayLike<number>>>;

export interface Observation {
  /** Its position in the columns of the data. */
  readonly row: number;
  readonly t: number;
  /** A position in `observed`. */
  readonly column: number;
  readonly value: number;
  /** NaN if the data give none. */
  readonly sd: number;
}

export interface Experiment {
  readonly conditions: Readonly<Record<string, number>>;
  /** In the order of time. */
  readonly observations: readonly Observation[];
}

export interface Dataset {
  readonly observed: readonly string[];
  readonly experiments: readonly Experiment[];
}

/** Whether the data are what `readData` gives. */
export const isFromFile = (data: Data | Measurements): data is Measurements =>
  typeof data?.name === "string" && data.rows instanceof Uint32Array && typeof data.positions === "object";

export function datasetOf(system: System, given: Data | Measurements, from: number): Dataset {
  const [data, file] = isFromFile(given) ? [given.columns, given] : [given];
  const names = Object.keys(data ?? {});
  if (!names.includes("t")) throw new LanewiseError(`The data have no column "t". Head the times t.`);
  const rows = data.t.length;
  const uneven = names.find((name) => data[name]?.length !== rows);
  if (uneven)
    throw new LanewiseError(`The column "${uneven}" of the data is not as long as "t". Mark missing values with NaN.`);
  const fail = (row: number, column: string, cause: string): never => {
    const place = file ? `${file.name}, row ${file.rows[row]}` : `Position ${row} of the data`;
    throw new LanewiseError(`${place}, column "${column}": ${cause}`);
  };

  const inputs = new Set(inputNames(system));
  const conditions = names.filter((name) => inputs.has(name.normalize()));
  const others = names.filter((name) => name !== "t" && !conditions.includes(name));
  const observed = others.filter((name) => system.names.has(name.normalize()));
  const stray = others.find((name) => !observed.some((known) => name === known || name === `${known}_sd`));
  if (stray !== undefined) {
    const known = [...system.names.keys(), ...inputs, ...observed.map((name) => `${name}_sd`)];
    throw new LanewiseError(
      `Column ${file?.positions[stray] ?? names.indexOf(stray) + 1} of ${file?.name ?? "the data"} is headed "${stray}", which the model does not know.` +
        `${didYouMean(stray, known)} Rename it, leave it out, or define it with \`output\`.`,
    );
  }

  const experiments = new Map<string, { conditions: Record<string, number>; observations: Observation[] }>();
  for (const row of range(rows)) {
    const present = observed.filter((name) => !Number.isNaN(data[name][row]));
    if (present.length === 0) continue;
    for (const name of ["t", ...conditions, ...present]) {
      if (!Number.isFinite(data[name][row]))
        fail(row, name, "the value is missing or not finite. Give a number, or leave the row out.");
    }
    const t = data.t[row];
    if (t < from)
      fail(row, "t", `the time ${t} is before the start, ${from}. Leave the row out, or give an earlier \`from\`.`);
    const values = conditions.map((name): [string, number] => [name, data[name][row]]);
    const { observations } = cached(experiments, values.join(), () => ({
      conditions: Object.fromEntries(values),
      observations: [],
    }));
    for (const name of present) {
      const given = others.includes(`${name}_sd`) && !observed.includes(`${name}_sd`);
      const sd = given ? data[`${name}_sd`][row] : NaN;
      if (given && !(sd > 0 && sd < Infinity))
        fail(row, `${name}_sd`, `the deviation is ${Number.isNaN(sd) ? "missing" : sd}. Give a positive one.`);
      observations.push({ row, t, column: observed.indexOf(name), value: data[name][row], sd });
    }
  }
  if (experiments.size === 0) {
    const examples = [...system.unknowns.map(({ name }) => name), ...system.outputs].slice(0, 8).join(", ");
    throw new LanewiseError(
      `The data have no measured value in any column. Give a column of an unknown or an output: ${examples}.`,
    );
  }
  for (const { observations } of experiments.values()) observations.sort((a, b) => a.t - b.t);
  return { observed, experiments: [...experiments.values()] };
}
