// Runs a printed WGSL program on a WebGPU device.
import { platform } from "#platform";
import { type MemoryKind, printWgsl, WGSL_BLOCK } from "../../codegen/wgsl.js";
import type { Program } from "../../program/ir.js";
import { sum } from "../../support/arrays.js";
import { optional } from "../devices.js";
import {
  DeviceError,
  type Executable,
  type LaneBuffer,
  type Lanes,
  type Readout,
  type Resident,
  roundUp,
  type Shape,
} from "../lanes.js";
import { checked, messageOf } from "./faults.js";
import { fromPairs, toPairs } from "./pairs.js";
import type { Batch } from "./resident.js";
import { bindGroupLayout, type Name, Resources, WORD } from "./resources.js";

const MAP_READ = 1;
/** The largest binding that every device allows. */
const BINDING_BYTES = 128 << 20;
/** Results of one batch, which the host holds several times over while it writes them. */
const RESULT_BYTES = 16 << 20;
const MAX_LANES = 1 << 18;

function memoryFor({ adapterInfo }: GPUDevice): MemoryKind {
  return /llvmpipe/i.test(`${adapterInfo?.device} ${adapterInfo?.description}`) ? "textures" : "buffers";
}

export class GpuExecutable implements Executable {
  private readonly spare: Resources[] = [];
  private disposed = false;
  private passes?: Promise<(batch: Batch) => Resident>;

  private constructor(
    private readonly device: GPUDevice,
    private readonly layout: GPUBindGroupLayout,
    private readonly pipeline: GPUComputePipeline,
    private readonly workRows: number,
    /** The words in a real. */
    private readonly width: number,
  ) {}

  /** The passes that draw and sum up are written for f32. */
  get remote(): boolean {
    return this.width === 1;
  }

  static async compile(device: GPUDevice, program: Program): Promise<GpuExecutable> {
    const memory = memoryFor(device);
    const layout = bindGroupLayout(device, memory);
    const code = printWgsl(program, memory);
    let module!: GPUShaderModule;
    const fault = await checked(device, () => (module = device.createShaderModule({ code })));
    if (fault) throw new DeviceError(`the device refused the kernel: ${fault}`);
    const descriptor = { layout: device.createPipelineLayout({ bindGroupLayouts: [layout] }), compute: { module } };
    const pipeline = await platform.rest(device.createComputePipelineAsync(descriptor)).catch((error) => {
      throw new DeviceError(`the device refused the kernel: ${messageOf(error)}`);
    });
    const width = program.precision === "df64" ? 2 : 1;
    return new GpuExecutable(device, layout, pipeline, width * (program.stateRows + program.scratchRows), width);
  }

  capacity({ laneReal, laneInt, results }: Shape["rows"]): number {
    const blocksIn = (bytes: number, rows: number): number => Math.floor(bytes / (rows * WORD * WGSL_BLOCK));
    const blocks = Math.min(
      MAX_LANES / WGSL_BLOCK,
      blocksIn(BINDING_BYTES, Math.max(this.width * (laneReal + results) + laneInt + 1, this.workRows)),
      Math.max(1, blocksIn(RESULT_BYTES, this.width * results)),
    );
    return blocks * WGSL_BLOCK;
  }

  open(shape: Shape): Lanes {
    const { device, workRows, width } = this;
    const words = (values: Float64Array): Float64Array => (width === 1 ? values : toPairs(values));
    const rowWords = (name: LaneBuffer): number => (name === "laneInt" ? stride : width * stride);
    const resources = this.spare.pop() ?? new Resources(device, memoryFor(device));
    const stride = roundUp(shape.lanes, WGSL_BLOCK);
    const faults: Promise<string | undefined>[] = [];
    const attempt = (calls: () => void): void => void faults.push(checked(device, calls));
    const submit = (record: (encoder: GPUCommandEncoder) => void): void =>
      attempt(() => {
        const encoder = device.createCommandEncoder();
        record(encoder);
        device.queue.submit([encoder.finish()]);
      });

    const list = shape.rows.laneInt * stride;
    let bindGroup!: GPUBindGroup;
    attempt(() => {
      bindGroup = resources.bind(this.layout, {
        launch: 8,
        sharedReal: width * shape.sharedReal.length,
        sharedInt: shape.sharedInt.length,
        laneReal: shape.rows.laneReal * rowWords("laneReal"),
        laneInt: list + stride,
        results: shape.rows.results * rowWords("results"),
        work: workRows * stride,
        truncated: 1,
      });
      resources.upload("sharedReal", 0, words(shape.sharedReal));
      resources.upload("sharedInt", 0, shape.sharedInt);
      resources.upload("truncated", 0, Int32Array.of(0));
    });

    const dispatch = (pipeline: GPUComputePipeline, group: GPUBindGroup, x: number, y?: number): void =>
      submit((encoder) => {
        const pass = encoder.beginComputePass();
        pass.setPipeline(pipeline);
        pass.setBindGroup(0, group);
        pass.dispatchWorkgroups(x, y);
        pass.end();
      });

    /** The first words of some buffers, one after the other. */
    async function fetch(wanted: readonly (readonly [name: Name, words: number])[]): Promise<ArrayBuffer> {
      const parts = [...wanted, ["truncated", 1] as const];
      const start = (k: number): number => sum(parts.slice(0, k).map(([, words]) => words * WORD));
      let staging!: GPUBuffer;
      submit((encoder) => {
        staging = resources.buffer("staging", start(parts.length) / WORD);
        parts.forEach(([name, words], k) =>
          encoder.copyBufferToBuffer(resources.buffer(name), 0, staging, start(k), words * WORD),
        );
      });
      const bytes = await download(staging, start(parts.length), faults.splice(0));
      if (new Int32Array(bytes, start(wanted.length))[0] !== 0)
        throw new DeviceError("the driver cut the kernel's loops short");
      return bytes;
    }

    const run: Batch["run"] = (pipeline, plan, names, [x, y], out) =>
      attempt(() => {
        resources.buffer("plan", plan.length);
        resources.upload("plan", 0, plan);
        if (out) submit((encoder) => encoder.clearBuffer(resources.buffer("out", out), 0, out * WORD));
        const entries = (["plan", ...names] as const).flatMap((name, binding) =>
          name ? [{ binding, resource: { buffer: resources.buffer(name) } }] : [],
        );
        dispatch(pipeline, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }), x, y);
      });

    return {
      stride,
      write: (name, row, values) =>
        attempt(() =>
          resources.upload(
            name,
            name === "sharedInt" ? row : row * rowWords(name),
            values instanceof Int32Array ? values : words(values),
          ),
        ),
      dispatch: (live) => {
        attempt(() => {
          resources.upload("launch", 0, Int32Array.of(stride, workRows, 0, live?.length ?? 0, list));
          if (live) resources.upload("laneInt", list, live);
        });
        dispatch(this.pipeline, bindGroup, Math.ceil((live?.length ?? stride) / WGSL_BLOCK));
      },
      async read(rows) {
        const wanted = (Object.entries(rows) as [LaneBuffer, number][]).map(
          ([name, n]) => [name, n * rowWords(name)] as const,
        );
        const bytes = await fetch(wanted);
        let end = 0;
        const views = wanted.map(([name, length]) => {
          const start = (end += length * WORD) - length * WORD;
          if (name === "laneInt") return [name, new Int32Array(bytes, start, length)];
          const singles = new Float32Array(bytes, start, length);
          return [name, width === 1 ? singles : fromPairs(singles)];
        });
        return Object.fromEntries(views) as Readout;
      },
      resident: async () =>
        (await (this.passes ??= optional.passes!(device)))({
          members: shape.lanes,
          stride,
          run,
          readOut: (words) => fetch([["out", words]]),
        }),
      release: () => {
        this.spare.push(resources);
        if (this.disposed) this.dispose();
      },
    };
  }

  dispose(): void {
    this.disposed = true;
    for (const resources of this.spare.splice(0)) resources.destroy();
  }
}

async function download(staging: GPUBuffer, size: number, faults: Promise<string | undefined>[]): Promise<ArrayBuffer> {
  try {
    const [, ...seen] = await platform.rest(Promise.all([staging.mapAsync(MAP_READ, 0, size), ...faults]));
    const bytes = staging.getMappedRange(0, size).slice(0);
    staging.unmap();
    const fault = seen.find((message) => message);
    if (fault) throw new DeviceError(`the device failed: ${fault}`);
    return bytes;
  } catch (error) {
    throw error instanceof DeviceError ? error : new DeviceError(`the device was lost: ${messageOf(error)}`);
  }
}
