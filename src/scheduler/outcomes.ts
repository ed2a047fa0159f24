// How the members of a batch ended, whatever became of their values.
import type { Progress } from "../backends/backend.js";
import { CODE, hasFailed } from "../kernel/status.js";
import { type Batch, emptyBatch, type Inputs, select, withoutValues } from "./batch.js";

export interface Outcomes {
  /** Of the members that did not fail. */
  readonly totals: Readonly<Record<"members" | "stopped" | "steps" | "rejected", number>>;
  /** The batch has no values. */
  readonly failed: { readonly positions: readonly number[]; readonly inputs: Inputs; readonly batch: Batch };
}

export function withoutFailures({ stopped, steps, rejected }: Progress, members: number): Outcomes {
  const failed = { positions: [], inputs: { count: 0, columns: [] }, batch: emptyBatch(0, 0, 0) };
  return { totals: { members, stopped, steps, rejected }, failed };
}

export function outcomesOf(batch: Batch, inputs: Inputs): Outcomes {
  const totals = { members: 0, stopped: 0, steps: 0, rejected: 0 };
  const positions: number[] = [];
  for (let i = 0; i < inputs.count; i++) {
    if (hasFailed(batch.status[i])) {
      positions.push(i);
      continue;
    }
    totals.members++;
    totals.stopped += Number(batch.status[i] === CODE.stopped);
    totals.steps += batch.steps[i];
    totals.rejected += batch.rejected[i];
  }
  return { totals, failed: { positions, inputs: select(inputs, positions), batch: withoutValues(batch, positions) } };
}

/** The outcomes after new ones were written into `failed.batch`, for members that were solved again. */
export function revised({ totals, failed }: Outcomes): Outcomes {
  const now = outcomesOf(failed.batch, failed.inputs);
  const add = (name: keyof typeof totals): number => totals[name] + now.totals[name];
  return {
    totals: { members: add("members"), stopped: add("stopped"), steps: add("steps"), rejected: add("rejected") },
    failed: { ...now.failed, positions: now.failed.positions.map((i) => failed.positions[i]) },
  };
}
