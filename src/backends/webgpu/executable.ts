// A printed WGSL program on a WebGPU device, and the size of the batches that it can run.
import { type MemoryKind, printWgsl, TEXTURE_WIDTH, WGSL_BLOCK } from "../../codegen/wgsl.js";
import type { Program } from "../../program/ir.js";
import { type Executable, FULL_BATCH, type Shape, type Traffic } from "../backend.js";
import { GpuLanes, type Kernel } from "./lanes.js";
import { compilePipelines } from "./pipelines.js";
import { batchPasses } from "./progress.js";
import { bindGroupLayout, PORTABLE_BYTES, Resources, WORD } from "./resources.js";

/** Shaders address a buffer with an i32, and two batches are in flight. A choice. */
const MAX_BYTES = 1 << 30;
const MAX_LANES = 1 << 18;

function memoryFor({ adapterInfo }: GPUDevice): MemoryKind {
  return /llvmpipe/i.test(`${adapterInfo?.device} ${adapterInfo?.description}`) ? "textures" : "buffers";
}

export class GpuExecutable implements Executable {
  private readonly spare: Resources[] = [];
  private disposed = false;

  private constructor(
    private readonly device: GPUDevice,
    private readonly kernel: Kernel,
  ) {}

  static async compile(device: GPUDevice, program: Program): Promise<GpuExecutable> {
    const memory = memoryFor(device);
    const layout = bindGroupLayout(device, memory);
    const [{ main: pipeline }, passes] = await Promise.all([
      compilePipelines(device, "the kernel", printWgsl(program, memory), ["main"], layout),
      batchPasses(device),
    ]);
    const wordsPerReal = program.precision === "df64" ? 2 : 1;
    const workRows = wordsPerReal * (program.stateRows + program.scratchRows);
    return new GpuExecutable(device, { layout, pipeline, passes, workRows, wordsPerReal });
  }

  capacity({ laneReal, laneInt, results }: Shape["rows"]): number {
    const { wordsPerReal, workRows } = this.kernel;
    const { maxBufferSize, maxStorageBufferBindingSize, maxTextureDimension2D } = this.device.limits;
    const textureBytes =
      memoryFor(this.device) === "textures" ? maxTextureDimension2D * TEXTURE_WIDTH * WORD : Infinity;
    const limit = Math.min(maxBufferSize, maxStorageBufferBindingSize, textureBytes, MAX_BYTES);
    // All rows of a lane may be copied into one buffer to be read.
    const laneBytes = WORD * Math.max(wordsPerReal * (laneReal + results) + laneInt + 1, workRows);
    // Buffers are larger than all devices allow only where that is needed to fill this one.
    const lanes = Math.min(MAX_LANES, limit / laneBytes, Math.max(FULL_BATCH, PORTABLE_BYTES / laneBytes));
    return Math.floor(lanes / WGSL_BLOCK) * WGSL_BLOCK;
  }

  open(shape: Shape, traffic: Traffic = { uploadedBytes: 0, downloadedBytes: 0 }): GpuLanes {
    const resources = this.spare.pop() ?? new Resources(this.device, memoryFor(this.device));
    resources.traffic = traffic;
    return new GpuLanes(resources, this.kernel, shape, () => {
      this.spare.push(resources);
      if (this.disposed) this.dispose();
    });
  }

  dispose(): void {
    this.disposed = true;
    for (const resources of this.spare.splice(0)) resources.destroy();
  }
}
