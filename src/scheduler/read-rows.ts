// Reads the lanes of a finished batch into arrays that go member by member.
import type { Lanes, Progress, Reals } from "../backends/backend.js";
import { LANE_INT, LANE_REAL } from "../kernel/layout.js";
import { CODE, hasFailed } from "../kernel/status.js";
import { NEVER } from "../model/system.js";
import { FORMATS } from "../program/ir.js";
import { range } from "../support/arrays.js";
import { type Batch, emptyBatch, type Inputs } from "./batch.js";
import { type Job, timeOf } from "./job.js";

/** The statuses of a `batch` that is given must be zero. */
export async function readRows(
  lanes: Lanes,
  job: Job,
  inputs: Inputs,
  { complete }: Progress,
  batch = emptyBatch(inputs.count, job.columns, job.times),
): Promise<Batch> {
  const [{ stride }, { count }] = [lanes, inputs];
  const counters = complete ? (["steps", "rejected"] as const) : (["status", "saved", "steps", "rejected"] as const);
  const { laneInt, laneReal, results } = await lanes.read({
    laneInt: [LANE_INT[counters[0]], LANE_INT.rejected + 1],
    laneReal: [LANE_REAL.timeHigh, complete ? LANE_REAL.timeHigh : LANE_REAL.timeLow + 1],
    results: [0, job.times * job.columns],
  });
  counters.forEach((name, row) => batch[name].set(laneInt.subarray(row * stride, row * stride + count)));
  if (complete) {
    batch.saved.fill(job.saves.length);
    if (job.to.column === undefined) batch.reached.fill(job.to.value);
    else batch.reached.set(inputs.columns[job.to.column]);
  } else readTimes(batch.reached, laneReal, stride, job, inputs);

  for (let time = 0; time < job.times; time++) {
    const missing = complete && startsBefore(job, time) ? [] : lanesWithout(time, batch, job, inputs);
    batch.values.forEach((values, column) => {
      transpose(results, (time * job.columns + column) * stride, values, time, job.times);
      for (const lane of missing) values[lane * job.times + time] = NaN;
    });
  }
  return batch;
}

function transpose(results: Reals, row: number, values: Float64Array, time: number, times: number): void {
  for (let from = row, to = time; to < values.length; from++, to += times) {
    const value = results[from];
    values[to] = value === NEVER ? NaN : value;
  }
}

/** Whether every member is known to start no later than the row `time`. */
const startsBefore = ({ saves, from, direction }: Job, time: number): boolean =>
  time >= saves.length || (from.column === undefined && direction * (saves[time] - from.value) >= 0);

/** The lanes that did not write the row `time`. */
function lanesWithout(time: number, { status, saved }: Batch, job: Job, inputs: Inputs): number[] {
  const { saves, direction, from } = job;
  const missing: number[] = [];
  for (let lane = 0; lane < inputs.count; lane++) {
    const written =
      time < saves.length
        ? time < saved[lane] && direction * (saves[time] - timeOf(from, inputs, lane)) >= 0
        : !hasFailed(status[lane]) || status[lane] === CODE.badoutput;
    if (!written) missing.push(lane);
  }
  return missing;
}

function readTimes(reached: Float64Array, parts: Reals, stride: number, job: Job, inputs: Inputs): void {
  const tolerance = FORMATS[job.precision].epsilon ** 2;
  for (let lane = 0; lane < reached.length; lane++) {
    // Adding 0 turns -0 into 0.
    const time = job.direction * (parts[lane] + parts[stride + lane]) + 0;
    // The clock of a lane holds fewer digits than the time that was asked for.
    const end = timeOf(job.to, inputs, lane);
    reached[lane] = Math.abs(time - end) <= Math.abs(end) * tolerance ? end : time;
  }
}

/** The `given` inputs, and after them those that exist only on the device. */
export async function readInputs(lanes: Lanes, job: Job, given: Inputs): Promise<Inputs> {
  const [first, end] = [LANE_REAL.rows + given.columns.length, job.rows.laneReal];
  if (first === end) return given;
  const { laneReal } = await lanes.read({ laneReal: [first, end] });
  const others = range(end - first).map((k) =>
    Float64Array.from(laneReal.subarray(k * lanes.stride).subarray(0, given.count)),
  );
  return { count: given.count, columns: [...given.columns, ...others] };
}
