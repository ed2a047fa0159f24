// Compiles the kernels of one model, each once, and makes engines of them.
import type { Problem } from "../analysis/formulate.js";
import type { Gpu, Webgl } from "../backends/devices.js";
import { DeviceError, type Executable } from "../backends/lanes.js";
import { WasmExecutable } from "../backends/wasm.js";
import { GpuExecutable } from "../backends/webgpu/executable.js";
import { probePairs } from "../backends/webgpu/probe.js";
import type { WasmPrecision } from "../codegen/wasm/abi.js";
import { printWasm } from "../codegen/wasm/print.js";
import { errorPower } from "../kernel/family.js";
import { buildKernel, type KernelSpec, stepCost, UNROLL_LIMITS } from "../kernel/kernel.js";
import { encode, LANE_INT, LANE_REAL, type Settings, type Shared } from "../kernel/layout.js";
import type { Program } from "../program/ir.js";
import { cached } from "../support/arrays.js";
import type { Job } from "./drive.js";

/** Roughly how many operations of f32 one of df64 costs. */
const PAIR_COST = 10;

export type JobSettings = Settings & Pick<Job, "from" | "to" | "group" | "watcher">;
export type Wanted = Omit<KernelSpec, "unrollLimit">;

export interface Compiled<E extends Executable> {
  readonly executable: E;
  job(settings: JobSettings): Job;
}

export class Compiler {
  /** The time spent compiling so far. */
  ms = 0;
  private readonly kernels = new Map<Problem, Map<string, Promise<Compiled<Executable>>>>();
  private device?: Promise<GPUDevice>;
  private probed?: Promise<void>;
  private readonly disposers: (() => void)[] = [];

  cpu(wanted: Wanted): Promise<Compiled<WasmExecutable>> {
    return this.compile("cpu", wanted, UNROLL_LIMITS.cpu, async (program) => {
      const { stateRows, scratchRows } = program;
      const precision = program.precision as WasmPrecision;
      const module = await WebAssembly.compile(printWasm(program));
      return new WasmExecutable({ module, precision, stateRows, scratchRows });
    });
  }

  /** All WebGPU kernels of one compiler run on one device: the first that is asked for, until it is lost. */
  gpu(wanted: Wanted, gpu: Gpu | Webgl): Promise<Compiled<Executable>> {
    // SwiftShader compiles long df64 code for many minutes. Other drivers would run its loops 15 times slower.
    const slow = wanted.precision === "df64" && /swiftshader/i.test(gpu.name);
    return this.compile(gpu.backend, wanted, UNROLL_LIMITS.webgpu / (slow ? 4 : 1), async (program) => {
      const executable = await (gpu.backend === "webgl" ? gpu.compile(program) : this.onWebgpu(gpu, program));
      this.disposers.push(() => executable.dispose());
      await warmUp(executable);
      return executable;
    });
  }

  /** Frees what lives on the GPU. A later run opens it again. */
  dispose(): void {
    for (const dispose of this.disposers.splice(0).reverse()) dispose();
    this.device = this.probed = undefined;
    for (const kernels of this.kernels.values()) {
      for (const key of kernels.keys()) if (!key.startsWith("cpu")) kernels.delete(key);
    }
  }

  private async onWebgpu(gpu: Gpu, program: Program): Promise<GpuExecutable> {
    const device = await (this.device ??= this.open(gpu));
    if (program.precision === "df64") await (this.probed ??= probePairs(device));
    return GpuExecutable.compile(device, program);
  }

  private async open(gpu: Gpu): Promise<GPUDevice> {
    const device = await gpu.open().catch((error: Error) => {
      throw new DeviceError(`the device did not open: ${error.message}`);
    });
    if (!gpu.borrowed) this.disposers.push(() => device.destroy());
    return device;
  }

  private compile<E extends Executable>(
    backend: "cpu" | "webgpu" | "webgl",
    wanted: Wanted,
    unrollLimit: number,
    make: (program: Program) => Promise<E>,
  ): Promise<Compiled<E>> {
    const { problem, method, stepping, precision, pivoting } = wanted;
    const kernels = cached(this.kernels, problem, () => new Map());
    // Users' tableaux may share a name.
    return cached(
      kernels,
      [backend, JSON.stringify(method), stepping, precision, pivoting, wanted.capacity, !wanted.tracer].join(),
      async () => {
        const started = performance.now();
        const program = buildKernel({ ...wanted, unrollLimit });
        const executable = await make(program);
        this.ms += performance.now() - started;
        const { sharedReal, sharedInt } = program;
        const cost = stepCost(wanted) * (precision === "df64" ? PAIR_COST : 1);
        return {
          executable,
          job: (settings: JobSettings) => jobOf(wanted, cost, { precision, sharedReal, sharedInt }, settings),
        };
      },
    ) as Promise<Compiled<E>>;
  }
}

/** Some drivers compile at the first dispatch, which would then be taken for a very slow one. */
async function warmUp(executable: Executable): Promise<void> {
  const rows = { laneInt: LANE_INT.rows, laneReal: LANE_REAL.rows, results: 1 };
  // New buffers hold zeros, so every lane is done before it starts.
  const lanes = executable.open({ lanes: 1, rows, sharedReal: new Float64Array(1), sharedInt: new Int32Array(1) });
  lanes.dispatch();
  await lanes.read({ laneInt: 1 }).finally(() => lanes.release());
}

function jobOf(wanted: Wanted, cost: number, program: Shared, settings: JobSettings): Job {
  const { saves, direction, from, to, varied, group, watcher } = settings;
  const { problem, precision } = wanted;
  const [times, columns] = [saves.length + Number(problem.ownEnd), problem.columns.length];
  return {
    ...{ ...encode(program, settings), precision, saves, times, columns, direction, from, to, group, watcher },
    rows: {
      laneInt: LANE_INT.rows,
      laneReal: LANE_REAL.rows + varied.length,
      results: times * columns + (watcher?.rows ?? 0),
    },
    stepCost: cost,
    scheduledPower: wanted.stepping === "scheduled" ? errorPower(wanted.method) : undefined,
  };
}
