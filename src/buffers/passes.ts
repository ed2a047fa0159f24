// The host's side of shaders/buffers.wgsl.
import shader from "../../shaders/buffers.wgsl?raw";
import type { GpuLanes } from "../backends/webgpu/lanes.js";
import { compilePipelines, constants } from "../backends/webgpu/pipelines.js";
import { WORD } from "../backends/webgpu/resources.js";
import { WGSL_BLOCK } from "../codegen/wgsl.js";
import { LANE_INT, LANE_REAL } from "../kernel/layout.js";
import { CODE } from "../kernel/status.js";
import { NEVER } from "../model/system.js";
import type { Job } from "../scheduler/job.js";
import { cached } from "../support/arrays.js";

/** Positions in the parameters. `WIDTH` is the words of a member in the caller's buffer, where `OFFSET` is the first. */
const PARAMETER = { STRIDE: 0, MEMBERS: 1, OFFSET: 2, WIDTH: 3, COLUMNS: 4, SAVES: 5 };
const ENTRIES = ["read_inputs", "write_values", "write_statuses"] as const;
/** A binding may begin at a multiple of this on every device. */
const ALIGNMENT = 256;

type Entry = (typeof ENTRIES)[number];

const compiled = new WeakMap<GPUDevice, Promise<Record<Entry, GPUComputePipeline>>>();

function compile(device: GPUDevice): Promise<Record<Entry, GPUComputePipeline>> {
  const rows = {
    ...{ STATUS_ROW: LANE_INT.status, SAVED_ROW: LANE_INT.saved },
    ...{ TIME_ROW: LANE_REAL.timeHigh, FROM_ROW: LANE_REAL.from, INPUT_ROW: LANE_REAL.rows },
  };
  const NEVER_BITS = new Uint32Array(Float32Array.of(NEVER).buffer)[0];
  const codes = { STOPPED_CODE: CODE.stopped, BADOUTPUT_CODE: CODE.badoutput, NONFINITE_CODE: CODE.nonfinite };
  const code = constants({ ...PARAMETER, ...rows, NEVER_BITS }) + constants(codes, "i") + shader;
  return compilePipelines(device, "the copying of buffers", code, ENTRIES);
}

/** Returns a function that runs a pass between a batch, which begins at the member `first`, and a caller's buffer. */
export async function bufferPasses(
  lanes: GpuLanes,
  job: Job,
  first: number,
): Promise<(entry: Entry, buffer: GPUBuffer, width: number) => void> {
  const { device, stride, members } = lanes;
  const pipelines = await cached(compiled, device, () => compile(device));
  return (entry, buffer, width) => {
    // The whole buffer may be larger than a binding can be.
    const [start, end] = [first * width * WORD, (first + members) * width * WORD];
    const offset = start - (start % ALIGNMENT);
    lanes.run({
      name: entry,
      pipeline: pipelines[entry],
      parameters: Int32Array.of(stride, members, (start - offset) / WORD, width, job.columns, job.saves.length),
      buffers: ["laneInt", entry === "read_inputs" ? "laneReal" : "results", { buffer, offset, size: end - offset }],
      workgroups: [stride / WGSL_BLOCK],
    });
  };
}
