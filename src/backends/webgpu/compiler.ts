// Compiles programs on one WebGPU device, once that has passed the tests of its arithmetic.
import type { Program } from "../../program/ir.js";
import { cached } from "../../support/arrays.js";
import { GpuExecutable } from "./executable.js";
import { probeNonfinite, probePairs } from "./probe.js";

/** A caller's device may serve many solvers, and is tested once. */
const probes = new WeakMap<GPUDevice, Map<unknown, Promise<void>>>();

export class GpuCompiler {
  private readonly compiled: GpuExecutable[] = [];

  constructor(
    private readonly device: GPUDevice,
    private readonly owned: boolean,
  ) {}

  async compile(program: Program): Promise<GpuExecutable> {
    const { device } = this;
    const passed = cached(probes, device, () => new Map<unknown, Promise<void>>());
    const needed = program.precision === "df64" ? [probeNonfinite, probePairs] : [probeNonfinite];
    const [executable] = await Promise.all([
      GpuExecutable.compile(device, program),
      ...needed.map((probe) => cached(passed, probe, () => probe(device))),
    ]);
    this.compiled.push(executable);
    return executable;
  }

  dispose(): void {
    for (const executable of this.compiled.splice(0)) executable.dispose();
    if (this.owned) this.device.destroy();
  }
}
