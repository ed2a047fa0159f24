// Builds the engine of a run: the chosen device, and behind it the fallbacks that the run allows.
import { cpuName } from "../backends/devices.js";
import { DeviceError } from "../backends/lanes.js";
import { MAX_PIVOTED_UNKNOWNS } from "../kernel/algebra/pivoting-lu.js";
import { FIRST_CAPACITY, nextCapacity } from "../kernel/delays/history.js";
import { CODE, hasFailed } from "../kernel/status.js";
import type { Precision } from "../program/ir.js";
import { type Choice, onCpu, type Requirements } from "./choose.js";
import type { Compiler, JobSettings, Wanted } from "./compiler.js";
import { type CpuEngine, cpuEngine, type Engine, gpuEngine } from "./engine.js";
import { preceded, retrying, type Shape, surviving } from "./fallback.js";
import { lanesOf, type Spread, spreading } from "./spread.js";

/** One kernel of a run, with its settings. */
export interface Phase {
  readonly kernel: Omit<Wanted, "precision" | "pivoting">;
  /** With sensitivities. */
  readonly spread?: Spread;
  settings(precision: Precision): JobSettings;
}

/** The results of a prelude are the start values of the main phase. */
export type Phases = (backend: "cpu" | "webgpu") => { readonly main: Phase; readonly prelude?: Phase };

const widthOf = ({ kernel, spread }: Phase): number =>
  spread ? spread.columns * (1 + spread.directions) : kernel.problem.columns.length;

export interface Order {
  readonly wish: Requirements;
  readonly choice: Choice;
  readonly phases: Phases;
  readonly threads: number;
  /** Must be aborted when the run ends, for whatever reason. */
  readonly signal: AbortSignal;
  warn(message: string): void;
}

export interface Assembly {
  readonly engine: Engine;
  readonly shape: Shape;
  device(): string;
}

function lazy<T>(make: () => T): () => T {
  let made: T | undefined;
  return () => (made ??= make());
}

export async function assemble(compiler: Compiler, order: Order): Promise<Assembly> {
  const { wish, choice, threads, signal } = order;
  const phasesOn = ({ gpu }: Choice): ReturnType<Phases> => order.phases(gpu ? "webgpu" : "cpu");
  const cpuEngines: CpuEngine[] = [];
  const chosen = phasesOn(choice);
  const { saves, from } = chosen.main.settings(choice.precision);
  const shape = {
    unknowns: chosen.prelude ? widthOf(chosen.prelude) : 0,
    columns: widthOf(chosen.main),
    times: saves.length + Number(chosen.main.kernel.problem.ownEnd),
  };

  async function bare(phase: Phase, { gpu, precision }: Choice, pivoting: boolean): Promise<Engine> {
    const wanted = { ...phase.kernel, precision, pivoting };
    // A member that is solved again keeps the tolerances of its run.
    const group = lanesOf(phase.spread);
    const settings = { ...phase.settings(choice.precision), group };
    const spread = (engine: Engine): Engine => (phase.spread ? spreading(engine, phase.spread) : engine);
    if (!gpu) {
      const compiled = await compiler.cpu(wanted);
      const engine = cpuEngine(compiled.executable, compiled.job(settings), {
        threads,
        members: wish.members * group,
        signal,
      });
      cpuEngines.push(engine);
      return spread(engine);
    }
    const { columns, ownEnd } = phase.kernel.problem;
    if (gpu.backend === "webgl") gpu.admit((settings.saves.length + Number(ownEnd)) * columns.length);
    const compiled = await compiler.gpu(wanted, gpu);
    const engine = gpuEngine(compiled.executable, compiled.job(settings), gpu.hardware, signal);
    if (engine.capacity < group) throw new DeviceError("one block of members does not fit the device's buffers");
    return spread(engine);
  }

  /** With the pivoting LU behind it, on the same device and in the same precision. */
  async function guarded(phase: Phase, where: Choice): Promise<Engine> {
    const { index, mass, size } = phase.kernel.problem;
    // Above index 1 the pivots pass through zero as the solution moves, so no order can be planned.
    const engine = await bare(phase, where, index > 1);
    if (index > 1 || size > MAX_PIVOTED_UNKNOWNS) return engine;
    const codes: number[] = mass.length > 0 ? [CODE.singular, CODE.inconsistent] : [CODE.singular];
    return retrying(
      engine,
      (status) => codes.includes(status),
      lazy(() => bare(phase, where, true)),
      { shape, counted: false },
    );
  }

  /** With ever longer memories behind it, for members whose delays outreach the first. */
  async function remembering(phase: Phase, where: Choice): Promise<Engine> {
    const { problem, capacity: own = FIRST_CAPACITY } = phase.kernel;
    const engine = await guarded(phase, where);
    const capacity = problem.history && nextCapacity(problem.history, problem.tangents?.count ?? 0, own);
    if (!capacity) return engine;
    const longer = lazy(() => remembering({ ...phase, kernel: { ...phase.kernel, capacity } }, where));
    return retrying(engine, (status) => status === CODE.history, longer, { shape, counted: false });
  }

  async function whole(where: Choice): Promise<Engine> {
    const { main, prelude } = phasesOn(where);
    const engine = await remembering(main, where);
    return prelude ? preceded(engine, await guarded(prelude, where), shape, from) : engine;
  }

  let engine = await whole(choice);
  const { gpu } = choice;
  // The CPU cannot stand in for a df64 that was named.
  if (gpu && wish.backend === "auto" && wish.precision !== "df64") {
    const spare = onCpu(wish, "");
    const cpu = lazy(() => whole(spare));
    if (spare.precision === "f64") engine = retrying(engine, hasFailed, cpu, { shape, counted: true });
    engine = surviving(engine, cpu, shape, choice.precision, ({ message }) => {
      compiler.dispose();
      order.warn(`The CPU solved the remaining members in ${spare.precision}, since ${message}.`);
    });
  }
  return {
    engine,
    shape,
    device: () => gpu?.name ?? cpuName(Math.max(...cpuEngines.map(({ threadsUsed }) => threadsUsed))),
  };
}
