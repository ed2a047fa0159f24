// The engines that run one kernel: on a GPU, or on the threads of the CPU.
import { type Backend, FULL_BATCH, type Traffic } from "../backends/backend.js";
import type { SimdExecutable } from "../backends/simd.js";
import { REAL_BYTES } from "../codegen/wasm/abi.js";
import { timed } from "../support/timed.js";
import { yieldToEventLoop } from "../support/yield.js";
import type { Compiled } from "./compiler.js";
import { solveBatch } from "./dispatch.js";
import { type Engine, inParts, type Solve, viaRows } from "./engine.js";
import { type Job, staysOnDevice } from "./job.js";
import type { Team } from "./pool.js";

/** The rows of one batch as f64. The host holds them several times over while it writes them. A choice. */
const ROW_BYTES = { hardware: 256 << 20, software: 32 << 20 };
/** A software driver has only the CPU's cores to fill. A choice. */
const MIN_SOFTWARE_BATCH = 512;
/** A read-back that takes this long with nothing to wait for is polled, as in Firefox. A choice. */
const SLOW_READ_MS = 50;
/** Work that one thread finishes sooner than others can start. */
const WORTH_THREADS_MS = 40;

function onThisThread({ executable, pace }: Compiled, job: Job, signal: AbortSignal, traffic?: Traffic): Solve {
  const beforeDispatch = async (): Promise<void> => {
    await yieldToEventLoop();
    signal.throwIfAborted();
  };
  const session = { executable, job, pace: pace(job), traffic, beforeDispatch };
  return (inputs, sink) => timed(() => solveBatch(session, inputs, sink));
}

export function gpuEngine(
  compiled: Compiled,
  job: Job,
  { kind, hardware }: Backend,
  { signal, traffic }: { signal: AbortSignal; traffic: Traffic },
): Engine {
  // A software driver clears new buffers on the CPU, as a part of the first dispatch that uses them.
  const fitting = Math.min(compiled.executable.capacity(job.rows), hardware ? Infinity : 2 * FULL_BATCH);
  const held = Math.floor(ROW_BYTES[hardware ? "hardware" : "software"] / (8 * job.rows.results));
  const solve = onThisThread(compiled, job, signal, traffic);
  const engine: Engine = {
    capacity: Math.min(fitting, Math.max(held, 64)),
    deviceCapacity: kind === "webgpu" && staysOnDevice(job) ? fitting : undefined,
    // Where each read-back is slow, so is every small batch.
    minBatch: compiled.latency > SLOW_READ_MS ? 2 * FULL_BATCH : hardware ? FULL_BATCH : MIN_SOFTWARE_BATCH,
    latency: compiled.latency,
    // One batch computes while the other is read.
    parallel: 2,
    // Statistics take whole blocks of members, which may be more than fit.
    solve: (inputs, sink) => (inputs.count <= fitting ? solve : viaRows(inParts(engine, job)))(inputs, sink),
  };
  return engine;
}

export interface CpuEngine extends Engine {
  /** The most threads that it has used. */
  readonly threadsUsed: number;
}

/** It starts on this thread, and moves to workers once the `members` of the run prove to be worth them. */
export function cpuEngine(
  compiled: Compiled,
  job: Job,
  { threads, members, signal }: { threads: number; members: number; signal: AbortSignal },
): CpuEngine {
  const here = onThisThread(compiled, job, signal);
  const { code } = compiled.executable as SimdExecutable;
  let team: Team | undefined;
  let [left, spentMs] = [members, 0];
  signal.addEventListener("abort", () => team?.close(signal.reason), { once: true });

  const solve: Solve = async (inputs, sink) => {
    signal.throwIfAborted();
    if (team) {
      // A page may forbid workers. This thread gives the same numbers.
      return team.solve(inputs, sink).catch(() => {
        signal.throwIfAborted();
        [team, threads] = [undefined, 1];
        return here(inputs, sink);
      });
    }
    const done = await here(inputs, sink);
    left -= inputs.count;
    spentMs += done.ms;
    // The first batches run before the code is optimised, so their pace alone is no guide.
    const worth = spentMs > WORTH_THREADS_MS / 4 && (done.ms / inputs.count) * left > WORTH_THREADS_MS;
    if (threads > 1 && worth && !job.watcher) {
      const { Team } = await import("./pool.js");
      team ??= new Team(threads, code, job);
    }
    return done;
  };

  return {
    capacity: compiled.executable.capacity(job.rows),
    minBatch: Math.max(4, code.vectorBytes / REAL_BYTES[code.precision]),
    latency: 0,
    get parallel() {
      return team ? 3 * threads : 1;
    },
    get threadsUsed() {
      return team ? threads : 1;
    },
    solve,
  };
}
