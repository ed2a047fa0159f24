// Solves a batch and keeps only its statistics, and what is needed to tell of the members that failed.
import type { Executable, Survey } from "../backends/lanes.js";
import { LANE_INT, LANE_REAL, SHARED_INT, split } from "../kernel/layout.js";
import { CODE, hasFailed } from "../kernel/status.js";
import { FORMATS, type Precision } from "../program/ir.js";
import { draw, type Sampler } from "../sampling/sampler.js";
import { type Binning, BLOCK, reduce, type Reduced } from "../summary/reduce.js";
import { releaseBytes } from "../support/memory.js";
import { type Batch, emptyBatch, type Inputs, outcomes, select } from "./batch.js";
import { collect, drive, type Job, liveLanes, worthPacking } from "./drive.js";
import type { Pace } from "./pace.js";

/** Consecutive members. The inputs that are drawn follow the others, and are drawn where the members are solved. */
export interface Task {
  readonly inputs: Inputs;
  readonly drawn?: { readonly sampler: Sampler; readonly first: number };
  readonly binning: Binning;
}

export interface Digest {
  readonly reduced: readonly Reduced[];
  /** Of the members that did not fail. */
  readonly totals: Readonly<Record<"members" | "stopped" | "steps" | "rejected", number>>;
  /** The batch has no values. */
  readonly failed: { readonly positions: readonly number[]; readonly inputs: Inputs; readonly batch: Batch };
}

export function withDraws({ inputs, drawn }: Task, precision: Precision): Inputs {
  if (!drawn) return inputs;
  const columns = draw(drawn.sampler, drawn.first, inputs.count).map((column) => column.map(FORMATS[precision].round));
  return { count: inputs.count, columns: [...inputs.columns, ...columns] };
}

/** Only the counters and the failures. */
export function countsOf(batch: Batch, inputs: Inputs): Omit<Digest, "reduced"> {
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
  return { totals, failed: { positions, inputs: select(inputs, positions), batch: outcomes(batch, positions) } };
}

export function digestOf(batch: Batch, inputs: Inputs, binning: Binning, block = BLOCK): Digest {
  const counts = countsOf(batch, inputs);
  const kept = new Uint8Array(inputs.count).fill(1);
  for (const position of counts.failed.positions) kept[position] = 0;
  return { ...counts, reduced: [reduce(batch.values, kept, binning, block)] };
}

export async function digest(
  executable: Executable,
  job: Job,
  task: Task,
  pace: Pace,
  between: () => Promise<void> | void,
): Promise<Digest> {
  // Scheduled steps and members' own spans are known to the host alone.
  if (executable.remote && !job.scheduledPower && (job.from.column ?? job.to.column) === undefined)
    return onDevice(executable, job, task, pace, between);
  releaseBytes(8 * task.inputs.count * (job.rows.laneReal + task.binning.centres.length));
  const inputs = withDraws(task, job.precision);
  return digestOf(await drive(executable, job, inputs, pace, between), inputs, task.binning);
}

async function onDevice(...[executable, job, task, pace, between]: Parameters<typeof digest>): Promise<Digest> {
  const { inputs, drawn, binning } = task;
  const { count } = inputs;
  const lanes = executable.open({ ...job, lanes: count });
  try {
    const device = await lanes.resident!();
    const span = [job.from, job.to].flatMap(({ value }) => split(job.precision, job.direction * value));
    device.start({ span, drawn, row: LANE_REAL.rows + inputs.columns.length });
    inputs.columns.forEach((column, k) => lanes.write("laneReal", LANE_REAL.rows + k, column));

    let last: Survey = { unfinished: count, stopped: 0, failed: 0, steps: 0, rejected: 0, deepest: 0 };
    for (let spent = 0; last.unfinished > 0;) {
      await between();
      const status = worthPacking(last.unfinished, count) && (await lanes.read({ laneInt: 1 })).laneInt;
      const started = performance.now();
      const budget = pace.budget(last.unfinished, spent);
      spent += budget;
      lanes.write("sharedInt", SHARED_INT.budget, Int32Array.of(budget));
      lanes.dispatch(status ? liveLanes(status, last.unfinished) : undefined);
      const now = await device.survey();
      const tried = now.steps + now.rejected - last.steps - last.rejected;
      pace.record(performance.now() - started, tried, now.unfinished > 0 ? budget : now.deepest - last.deepest);
      last = now;
    }

    pace.finished((last.steps + last.rejected) / count);
    const reduced = [await device.summarise(binning, job.columns, job.saves.length)];
    if (last.failed === 0) {
      const { stopped, steps, rejected } = last;
      const none = { count: 0, columns: [] };
      return {
        reduced,
        totals: { members: count, stopped, steps, rejected },
        failed: { positions: [], inputs: none, batch: emptyBatch(0, 0, 0) },
      };
    }
    const end = await lanes.read({ laneInt: LANE_INT.rows, laneReal: job.rows.laneReal, results: 0 });
    const columns = Array.from({ length: job.rows.laneReal - LANE_REAL.rows }, (_, k) =>
      Float64Array.from(end.laneReal.subarray((LANE_REAL.rows + k) * lanes.stride).subarray(0, count)),
    );
    const used = { count, columns };
    return { ...countsOf(collect({ ...job, columns: 0 }, used, lanes.stride, end), used), reduced };
  } finally {
    lanes.release();
  }
}
