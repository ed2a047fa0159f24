// One batch of lanes on a WebGPU device. Its commands are collected, and submitted together by the next read.
import { platform } from "#platform";
import { WGSL_BLOCK } from "../../codegen/wgsl.js";
import { sum } from "../../support/arrays.js";
import {
  DeviceError,
  type LaneBuffer,
  type Lanes,
  type Progress,
  type Readout,
  roundUp,
  type RowRange,
  type Shape,
  type Start,
} from "../backend.js";
import { checked, messageOf } from "./faults.js";
import { fromPairs, toPairs } from "./pairs.js";
import { batchParameters, type BatchPasses, COUNTED_LANES, countWords, progressOf } from "./progress.js";
import { type Name, type Resources, WORD } from "./resources.js";
import { USAGE } from "./usage.js";

export interface Kernel {
  readonly layout: GPUBindGroupLayout;
  readonly pipeline: GPUComputePipeline;
  readonly passes: BatchPasses;
  /** The words of state and scratch in a lane. */
  readonly workRows: number;
  /** The words in a real. */
  readonly wordsPerReal: number;
}

/** A shader that runs over a batch, other than its kernel. */
export interface Pass {
  /** Each name has a buffer of its own for the parameters. */
  readonly name: string;
  readonly pipeline: GPUComputePipeline;
  /** These are binding 0, and the `buffers` follow. */
  readonly parameters: Int32Array;
  readonly buffers: readonly (LaneBuffer | "out" | GPUBufferBinding)[];
  readonly workgroups: readonly [x: number, y?: number];
  /** The buffer `out` starts as this many zeros. */
  readonly outWords?: number;
}

type Part = readonly [name: Name, first: number, words: number];

export class GpuLanes implements Lanes {
  readonly stride: number;
  readonly members: number;
  readonly device: GPUDevice;
  /** The words in a real. */
  readonly wordsPerReal: number;
  private readonly commands: ((encoder: GPUCommandEncoder) => void)[] = [];
  private bindGroup!: GPUBindGroup;
  private parameters!: Int32Array;
  private unfinished = 0;

  constructor(
    private readonly resources: Resources,
    private readonly kernel: Kernel,
    private readonly shape: Shape,
    readonly release: () => void,
  ) {
    const stride = (this.stride = roundUp(shape.lanes, WGSL_BLOCK));
    [this.members, this.device, this.wordsPerReal] = [shape.lanes, resources.device, kernel.wordsPerReal];
    const { rows, sharedReal, sharedInt } = shape;
    this.commands.push(() => {
      this.bindGroup = resources.bind(kernel.layout, {
        launch: 8,
        sharedReal: kernel.wordsPerReal * sharedReal.length,
        sharedInt: sharedInt.length,
        laneReal: rows.laneReal * this.rowWords("laneReal"),
        // One more row lists the unfinished lanes.
        laneInt: (rows.laneInt + 1) * stride,
        results: rows.results * this.rowWords("results"),
        work: kernel.workRows * stride,
        truncated: 1,
      });
      resources.upload("sharedReal", 0, this.toWords(sharedReal));
      resources.upload("sharedInt", 0, sharedInt);
      resources.upload("truncated", 0, Int32Array.of(0));
    });
  }

  start(start: Start): void {
    const { stride, members, wordsPerReal, kernel } = this;
    const parameters = (this.parameters = batchParameters(stride, members, wordsPerReal, start));
    const [pipeline, workgroups] = [kernel.passes.start, stride / WGSL_BLOCK];
    this.run({ name: "batch", pipeline, parameters, buffers: ["laneInt", "laneReal"], workgroups: [workgroups] });
  }

  /** The queue does a write before all passes of the same submission. */
  write(name: LaneBuffer | "sharedInt", row: number, values: Float64Array | Int32Array): void {
    const position = name === "sharedInt" ? row : row * this.rowWords(name);
    const words = values instanceof Int32Array ? values : this.toWords(values);
    this.commands.push(() => this.resources.upload(name, position, words));
  }

  dispatch(unfinishedOnly = false): void {
    const { stride, kernel } = this;
    const listed = unfinishedOnly ? this.unfinished : 0;
    this.commands.push((encoder) => {
      const launch = Int32Array.of(stride, kernel.workRows, 0, listed, this.shape.rows.laneInt * stride);
      this.resources.upload("launch", 0, launch);
      encodePass(encoder, kernel.pipeline, this.bindGroup, [Math.ceil((listed || stride) / WGSL_BLOCK)]);
    });
  }

  async progress(): Promise<Progress> {
    const { parameters, members } = this;
    const outWords = countWords(members);
    this.run({
      ...{ name: "batch", pipeline: this.kernel.passes.count, parameters, outWords },
      buffers: ["laneInt", "laneReal", "out"],
      workgroups: [Math.ceil(members / COUNTED_LANES)],
    });
    const progress = progressOf(new Uint32Array(await this.readOut(outWords), 0, outWords));
    this.unfinished = progress.unfinished;
    return progress;
  }

  async read<B extends LaneBuffer>(rows: Readonly<Record<B, RowRange>>): Promise<Pick<Readout, B>> {
    const parts = (Object.entries(rows) as [LaneBuffer, RowRange][]).map(([name, [first, end]]): Part => [
      name,
      first * this.rowWords(name),
      (end - first) * this.rowWords(name),
    ]);
    const bytes = await this.download(parts);
    const views = parts.map(([name, , length], k) => {
      if (name === "laneInt") return [name, new Int32Array(bytes, offsetOf(parts, k), length)];
      const singles = new Float32Array(bytes, offsetOf(parts, k), length);
      return [name, this.wordsPerReal === 1 ? singles : fromPairs(singles)];
    });
    return Object.fromEntries(views) as Readout;
  }

  run({ name, pipeline, parameters, buffers, workgroups, outWords }: Pass): void {
    const { resources } = this;
    this.commands.push((encoder) => {
      const own = resources.buffer(`parameters of ${name}`, parameters.length);
      resources.upload(`parameters of ${name}`, 0, parameters);
      if (outWords) encoder.clearBuffer(resources.buffer("out", outWords), 0, outWords * WORD);
      const entries = [{ buffer: own }, ...buffers].map((buffer, binding) => ({
        binding,
        resource: typeof buffer === "string" ? { buffer: resources.buffer(buffer) } : buffer,
      }));
      const bindGroup = this.device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries });
      encodePass(encoder, pipeline, bindGroup, workgroups);
    });
  }

  /** Waits for the passes so far, and reads the start of their buffer `out`. The next read overwrites it. */
  readOut(words: number): Promise<ArrayBuffer> {
    return this.download([["out", 0, words]]);
  }

  private rowWords(name: LaneBuffer): number {
    return name === "laneInt" ? this.stride : this.wordsPerReal * this.stride;
  }

  private toWords(values: Float64Array): Float64Array {
    return this.wordsPerReal === 1 ? values : toPairs(values);
  }

  /** Submits the commands so far, and reads parts of buffers, one after the other. */
  private async download(wanted: readonly Part[]): Promise<ArrayBuffer> {
    const { device, resources } = this;
    const parts: Part[] = [...wanted, ["truncated", 0, 1]];
    const size = offsetOf(parts, parts.length);
    let staging!: GPUBuffer;
    const faults = checked(device, () => {
      staging = resources.buffer("staging", size / WORD);
      const encoder = device.createCommandEncoder();
      for (const command of this.commands.splice(0)) command(encoder);
      parts.forEach(([name, first, words], k) =>
        encoder.copyBufferToBuffer(resources.buffer(name), first * WORD, staging, offsetOf(parts, k), words * WORD),
      );
      device.queue.submit([encoder.finish()]);
    });
    const bytes = resources.hostMemory("download", size);
    let fault: string | undefined;
    try {
      [fault] = await platform.waitForGpu(Promise.all([faults, staging.mapAsync(USAGE.MAP_READ, 0, size)]));
      new Uint8Array(bytes).set(new Uint8Array(staging.getMappedRange(0, size)));
      staging.unmap();
    } catch (error) {
      throw new DeviceError(`the device was lost: ${messageOf(error)}`);
    }
    if (fault) throw new DeviceError(`the device failed: ${fault}`);
    if (new Int32Array(bytes, size - WORD, 1)[0] !== 0)
      throw new DeviceError("the driver cut the kernel's loops short");
    resources.traffic.downloadedBytes += size;
    return bytes;
  }
}

const offsetOf = (parts: readonly Part[], k: number): number => WORD * sum(parts.slice(0, k).map((part) => part[2]));

function encodePass(
  encoder: GPUCommandEncoder,
  pipeline: GPUComputePipeline,
  bindGroup: GPUBindGroup,
  [x, y]: Pass["workgroups"],
): void {
  const pass = encoder.beginComputePass();
  pass.setPipeline(pipeline);
  pass.setBindGroup(0, bindGroup);
  pass.dispatchWorkgroups(x, y);
  pass.end();
}
