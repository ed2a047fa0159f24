// The sink that leaves results in a caller's buffers. What its shaders cannot take passes through the host.
import { platform } from "#platform";
import { DeviceError, type Traffic } from "../backends/backend.js";
import { checked, messageOf } from "../backends/webgpu/faults.js";
import { GpuLanes } from "../backends/webgpu/lanes.js";
import { WORD } from "../backends/webgpu/resources.js";
import { USAGE } from "../backends/webgpu/usage.js";
import type { Batch } from "../scheduler/batch.js";
import { staysOnDevice } from "../scheduler/job.js";
import type { Sink } from "../scheduler/sink.js";
import { range, sum } from "../support/arrays.js";
import { LanewiseError } from "../support/errors.js";
import { bufferPasses } from "./passes.js";
import type { Buffers, InputBuffer } from "./types.js";

export function bufferSink(device: GPUDevice, buffers: Buffers, first: number, traffic: Traffic): Sink<void> {
  const { values, statuses, inputs } = buffers;

  /** Writes `count` members of `rows`, from `position` on, as the members from `member` on. */
  function upload(rows: Batch, position: number, count: number, member: number): void {
    const columns = rows.values.length;
    const times = rows.values[0].length / rows.status.length;
    const singles = new Float32Array(count * times * columns);
    rows.values.forEach((column, c) => {
      for (let row = 0; row < count * times; row++) singles[row * columns + c] = column[position * times + row];
    });
    device.queue.writeBuffer(values, member * times * columns * WORD, singles);
    if (statuses) device.queue.writeBuffer(statuses, member * WORD, rows.status.slice(position, position + count));
    traffic.uploadedBytes += singles.byteLength + (statuses ? count * WORD : 0);
  }

  return {
    async onDevice(lanes, job) {
      if (!(lanes instanceof GpuLanes && staysOnDevice(job))) return undefined;
      const run = await bufferPasses(lanes, job, first);
      if (inputs) run("read_inputs", inputs.buffer, inputs.names.length);
      return async () => {
        run("write_values", values, job.times * job.columns);
        if (statuses) run("write_statuses", statuses, 1);
        await lanes.readOut(0);
      };
    },
    async completeInputs(given) {
      if (!inputs) return given;
      const { count } = given;
      const read = await readMembers(device, inputs, [[first, count]]);
      traffic.downloadedBytes += read.byteLength;
      const { length } = inputs.names;
      const nonfinite = read.findIndex((value) => !Number.isFinite(value));
      if (nonfinite >= 0) {
        const [member, name] = [first + Math.floor(nonfinite / length), inputs.names[nonfinite % length]];
        throw new LanewiseError(`The input ${name} of member ${member} is ${read[nonfinite]}. Give finite numbers.`);
      }
      return { count, columns: range(length).map((k) => new Float64Array(count).map((_, i) => read[i * length + k])) };
    },
    fromRows: (rows) => upload(rows, 0, rows.status.length, first),
    replaceRetried: (_, rows, positions) => positions.forEach((position, i) => upload(rows, i, 1, first + position)),
  };
}

/** WebGPU only logs a write to a buffer that is mapped, destroyed or of another device, and leaves its old values. */
export async function checkWritable(device: GPUDevice, buffers: Buffers): Promise<void> {
  for (const name of ["values", "statuses"] as const) {
    const buffer = buffers[name];
    const write = (): void => buffer && device.queue.writeBuffer(buffer, 0, new Int32Array(1), 0, 0);
    const fault = buffer && (await platform.waitForGpu(checked(device, write)));
    if (!fault) continue;
    throw new LanewiseError(
      `The buffer of \`${name}\` cannot be written: ${fault}. Give an unmapped buffer of \`device\`.`,
    );
  }
}

/** Reads the inputs of some ranges of members to the host, one after the other. */
export async function readMembers(
  device: GPUDevice,
  { buffer, names }: InputBuffer,
  ranges: readonly (readonly [first: number, count: number])[],
): Promise<Float32Array> {
  const each = names.length * WORD;
  const size = each * sum(ranges.map(([, count]) => count));
  const staging = device.createBuffer({ size, usage: USAGE.MAP_READ | USAGE.COPY_DST });
  try {
    const faults = checked(device, () => {
      const encoder = device.createCommandEncoder();
      let at = 0;
      for (const [first, count] of ranges) {
        encoder.copyBufferToBuffer(buffer, first * each, staging, at, count * each);
        at += count * each;
      }
      device.queue.submit([encoder.finish()]);
    });
    const [fault] = await platform.waitForGpu(Promise.all([faults, staging.mapAsync(USAGE.MAP_READ)]));
    if (fault) throw new Error(fault);
    return new Float32Array(staging.getMappedRange().slice(0));
  } catch (error) {
    throw new DeviceError(`the buffer of inputs could not be read: ${messageOf(error)}`);
  } finally {
    staging.destroy();
  }
}
