// The members that methods are compared on, and the solution that their errors are measured against.
import type { Result } from "../../ensemble/result.js";
import type { Solver } from "../../ensemble/solver.js";
import { grid, linspace, type Members, table } from "../../members/members.js";
import type { Options } from "../../plan/options.js";
import { range } from "../../support/arrays.js";
import { LanewiseError } from "../../support/errors.js";

const MAX_MEMBERS = 8;
const MIN_RTOL = 1e-13;
/** Times at which the size of each column is looked for. */
const SIZE_TIMES = 33;

export interface Reference {
  /** How many members differ. */
  readonly count: number;
  readonly span: number;
  /** Those members over and over. */
  members(count: number): Members;
  /** The largest error of a result, each column's as a share of its largest size in that member. */
  errorOf(result: Result): number;
}

function repeater(members: Members): Pick<Reference, "count" | "members"> {
  const count = Math.min(members.count, MAX_MEMBERS);
  const rows = range(count).map((k) => members.slice(Math.round((k * (members.count - 1)) / (count - 1 || 1)), 1));
  const column = (j: number, length: number): Float64Array =>
    Float64Array.from({ length }, (_, i) => rows[i % count][j][0]);
  return {
    count,
    members: (length) =>
      members.names.length === 0
        ? Object.assign(grid(), { count: length })
        : table(Object.fromEntries(members.names.map((name, j) => [name, column(j, length)]))),
  };
}

const rowOf = (result: Result, column: string, member: number): Float64Array =>
  result.values(column).subarray(member * result.times.length, (member + 1) * result.times.length);

/** Solves far more accurately than the `goal`, and refuses a model for which that cannot be confirmed. */
export async function referenceOf(solver: Solver, options: Options, goal: number): Promise<Reference> {
  const { count, members } = repeater(options.members ?? grid());
  const rtol = Math.max(goal * 1e-5, MIN_RTOL);
  const exact: Options = { ...options, members: members(count), backend: "cpu", precision: "f64", maxSteps: 1e7 };
  async function solved(more: Options): Promise<Result> {
    const result = await solver.run({ ...exact, ...more });
    const [failure] = result.report.failures;
    if (!failure) return result;
    throw new LanewiseError(
      `There is nothing to compare with: ${result.report.method} at a tolerance of ${more.rtol!.toPrecision(1)} ends ` +
        `with the status ${failure.status} at t = ${failure.reached[0]}. ${failure.advice}`,
    );
  }

  const { timeRange } = (await solver.plan(exact)).request;
  const span = timeRange[1] - timeRange[0];
  if (!(span > 0)) throw new LanewiseError("The run has no length. Give a `to` that differs from `from`.");
  const course = await solved({ rtol: rtol * 10, save: linspace(timeRange[0], timeRange[1], SIZE_TIMES) });
  const [second, best] = [await solved({ rtol: rtol * 10 }), await solved({ rtol })];
  const series = best.columns.flatMap((column) =>
    range(count).map((member) => {
      const values = rowOf(best, column, member);
      const sizes = [...values, ...rowOf(course, column, member)].filter(Number.isFinite);
      return { column, member, values, size: sizes.reduce((size, x) => Math.max(size, Math.abs(x)), 0) || 1 };
    }),
  );
  function worst(result: Result): { error: number; column: string } {
    let found = { error: 0, column: "" };
    for (const { column, member, values, size } of series) {
      rowOf(result, column, member).forEach((value, k) => {
        // A row that neither reached is no error. One that only one of them reached is.
        const gap = Object.is(value, values[k]) ? 0 : Math.abs(value - values[k]) / size;
        if (!(gap <= found.error)) found = { error: Number.isNaN(gap) ? Infinity : gap, column };
      });
    }
    return found;
  }

  const { error, column } = worst(second);
  if (error > goal / 2) {
    throw new LanewiseError(
      `There is nothing to compare with: at tolerances of ${(rtol * 10).toPrecision(1)} and ${rtol.toPrecision(1)}, ` +
        `${column} still differs by ${error.toPrecision(2)} of its size. The model may be chaotic. Give a shorter \`to\`, ` +
        "other `columns`, or allow a larger error.",
    );
  }
  return { count, span, members, errorOf: (result) => worst(result).error };
}
