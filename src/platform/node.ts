import { readdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import { setFlagsFromString } from "node:v8";
import { Worker } from "node:worker_threads";
import type { Platform } from "./types.js";

// The V8 of Node 20 gives large functions a cruder register allocator, which slows a kernel of 20 unknowns by a tenth.
if (process.versions.v8.startsWith("11.")) setFlagsFromString("--no-turbo-use-mid-tier-regalloc-for-huge-functions");

// Dawn crashes the process if this object is collected while one of its devices is in use.
let dawn: Promise<GPU | string> | undefined;

async function loadDawn(): Promise<GPU | string> {
  try {
    // The package finds Dawn's binary beside its own file, so it must stay out of a bundle.
    return (await import(/* webpackIgnore: true */ "webgpu")).create([]);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    return code === "ERR_MODULE_NOT_FOUND"
      ? "the optional package webgpu is not installed"
      : `the package webgpu does not load here (${message.split("\n")[0]})`;
  }
}

/** On Linux, every GPU driver works through a device file. */
function mayHaveGpu(): boolean {
  try {
    return (
      process.platform !== "linux" ||
      readdirSync("/dev").some((name) => /^(dri|dxg|nv|mali|kgsl|galcore)/.test(name) && !/^nv(me|ram)/.test(name))
    );
  } catch {
    return true;
  }
}

/** An idle turn sleeps for this share of the time waited so far, within these bounds in milliseconds. All are choices. */
const NAP = { share: 1 / 6, min: 0.3, max: 8 };
const never = new Int32Array(new SharedArrayBuffer(4));
/** When each of the present waits began, the oldest first. */
const waits = new Set<{ since: number }>();
let napping = false;

/** Dawn polls on every turn of the event loop while it waits, which takes a whole core. So idle turns take a nap. */
function waitForGpu<T>(work: Promise<T>): Promise<T> {
  const turn = (last: number): void => {
    napping = waits.size > 0;
    if (!napping) return;
    const [now, [oldest]] = [performance.now(), waits];
    const nap = Math.max(NAP.min, Math.min(NAP.max, NAP.share * (now - oldest.since)));
    if (now - last < NAP.min / 2) Atomics.wait(never, 0, 0, nap);
    setImmediate(turn, performance.now());
  };
  const wait = { since: performance.now() };
  waits.add(wait);
  if (!napping) turn(-Infinity);
  return work.finally(() => waits.delete(wait));
}

export const platform: Platform = {
  cores: availableParallelism,
  mayHaveGpu,
  gpu: async () => globalThis.navigator?.gpu ?? (await (dawn ??= loadDawn())),
  cCompiler: async () => (await import("./c-compiler.js")).findCCompiler(),
  waitForGpu,
  spawn(script, events) {
    // The parent's flags, such as --input-type=module, would change how the script is read.
    const worker = new Worker(`${script};script.serve(require("node:worker_threads").parentPort)`, {
      eval: true,
      execArgv: [],
      // A worker keeps next to nothing on its heap, which V8 would still grow to 48 MB in a long run.
      resourceLimits: { maxYoungGenerationSizeMb: 12 },
    });
    worker.on("message", (data) => events.message(data));
    worker.on("error", (error) => events.error(error));
    return {
      post: (message, transfer) => worker.postMessage(message, transfer),
      hold: (busy) => (busy ? worker.ref() : worker.unref()),
      terminate: () => void worker.terminate(),
    };
  },
};
