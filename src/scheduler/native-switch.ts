// Under `auto`, a run on the CPU starts on WebAssembly, and goes over to native code if it is long enough to repay the
// C compiler. Both give the same bits, so no result depends on when that happens.
import { UNROLL_LIMITS } from "../kernel/kernel.js";
import type { Engine } from "./engine.js";

/** The C compiler's work, in the operations of `stepCost`: at least, and for each operation of a step. Rough measurements. */
const COMPILING = { least: 3e9, each: 5e6 };
/** Native code takes about half the time, so the rest of the run must be this many times the compiling. */
const REPAID = 2;

interface Workload {
  readonly lanes: number;
  readonly threads: number;
  readonly stepCost: number;
}

/** `compile` is called at most once, with the lanes that are left. WebAssembly goes on until it gives an engine. */
export function switchingToNative(
  first: Engine,
  { lanes, threads, stepCost }: Workload,
  compile: (lanes: number) => Promise<Engine | undefined>,
): Engine {
  const compiling = COMPILING.least + COMPILING.each * Math.min(stepCost, UNROLL_LIMITS.cpu);
  let current = first;
  let [done, steps, asked] = [0, 0, false];
  return {
    latency: 0,
    get capacity() {
      return current.capacity;
    },
    get minBatch() {
      return current.minBatch;
    },
    get parallel() {
      return current.parallel;
    },
    async solve(inputs, sink) {
      const solved = await current.solve(inputs, sink);
      done += inputs.count;
      steps += solved.totals.steps + solved.totals.rejected;
      if (!asked && ((steps / done) * (lanes - done) * stepCost) / threads > REPAID * compiling) {
        asked = true;
        void compile(lanes - done).then((native) => (current = native ?? current));
      }
      return solved;
    },
  };
}
