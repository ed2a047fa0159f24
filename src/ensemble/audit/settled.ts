// Finds the members of an audit in which some unknowns have moved to a steady state other than zero.
import { hasDelays } from "../../model/system.js";
import { range } from "../../support/arrays.js";
import type { Result } from "../result.js";
import type { AuditedRun } from "./audited-run.js";

/** Relative changes: over the last interval of an unknown that has settled, and from its start. Both are choices. */
const [SETTLED, MOVED] = [1e-12, 1e-6];

export interface SettledEnd {
  readonly member: number;
  readonly time: number;
  /** These three go by unknown. */
  readonly state: readonly number[];
  readonly settled: readonly boolean[];
  readonly moved: readonly boolean[];
}

/** `paths` has the unknowns of the `members` at many times. Models whose state is more than their unknowns give none. */
export function settledEnds({ request }: AuditedRun, members: readonly number[], paths: Result): SettledEnd[] {
  const { system, steady } = request;
  const assignsParameter = system.events.some((event) => event.assignments.some((x) => x.target.role !== "unknown"));
  if (steady || hasDelays(system) || assignsParameter || system.tables.length + system.charges.size > 0) return [];
  const columns = system.unknowns.map(({ name }) => paths.values(name));
  return members.flatMap((member, position) => {
    const rows = range(paths.times.length).filter((k) => paths.has(position, k) && !isNaN(paths.time(position, k)));
    if (paths.status(position) !== "ok" || rows.length < 3) return [];
    const [start, before, state] = [rows[0], rows.at(-2)!, rows.at(-1)!].map((k) =>
      columns.map((values) => values[position * paths.times.length + k]),
    );
    const settled = state.map((y, j) => Math.abs(y - before[j]) <= SETTLED * Math.abs(y));
    const moved = state.map((y, j) => y !== 0 && Math.abs(y - start[j]) > MOVED * Math.abs(y));
    const time = paths.time(position, rows.at(-1)!);
    return settled.some((is, j) => is && moved[j]) ? [{ member, time, state, settled, moved }] : [];
  });
}
