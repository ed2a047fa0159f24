import { findNative } from "../../backends/native.js";
import { findWebgpu } from "../../backends/webgpu/backend.js";
import { serveQueue } from "../../cluster/worker.js";
import { type Given, parseFlags } from "../../spec/options.js";
import { whole } from "../../support/check.js";
import { LanewiseError } from "../../support/errors.js";
import { counted } from "../../support/figures.js";
import { LIMITS } from "../../support/limits.js";
import { respell, WORKER_FLAGS } from "../flags.js";
import { abortOnSignals } from "../interrupt.js";
import { queueAddress, say } from "./queue.js";

/** `lanewise worker`. Returns the exit status, when a signal has ended it. */
export async function worker(given: Given): Promise<number> {
  const { queue, backend, threads, chunkSize } = parseFlags(WORKER_FLAGS, given);
  const address = queueAddress(queue);
  // The flags are checked now, and not when the first job comes.
  whole("threads", threads ?? 1, LIMITS.threads);
  whole("chunkSize", chunkSize ?? 1, LIMITS.members);
  const gpu = backend === "webgpu" && (await findWebgpu());
  if (typeof gpu === "string") {
    throw new LanewiseError(`WebGPU cannot be used: ${gpu}. Install it or a GPU driver, or use --backend cpu.`);
  }
  const native = backend === "native" && (await findNative());
  if (typeof native === "string") {
    throw new LanewiseError(`Native code cannot be used: ${native}. Install GCC or Clang, or use --backend cpu.`);
  }
  const controller = new AbortController();
  const release = abortOnSignals(controller);
  const machine = { backend, threads, chunkSize, signal: controller.signal };
  const solved = await serveQueue(address, machine, (line) => say(respell(line))).finally(release);
  say(`The worker has left, after ${counted(solved, "range")}.`);
  return 0;
}
