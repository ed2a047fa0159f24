import { findGpu } from "../../backends/devices.js";
import type { Description } from "../../cluster/description.js";
import { type Order, orderOf } from "../../cluster/order.js";
import { work } from "../../cluster/worker.js";
import type { Options } from "../../plan/options.js";
import { oneOf, whole } from "../../support/check.js";
import { LanewiseError } from "../../support/errors.js";
import { LIMITS } from "../../support/limits.js";
import { counted } from "../../support/figures.js";
import { respell } from "../flags.js";
import { abortOnSignals } from "../interrupt.js";
import { workOf } from "../perform.js";
import { every, parseCount, type Typed } from "../values.js";
import { queueAddress, say } from "./queue.js";
import { replay } from "./stored.js";

type Machine = Pick<Options, "backend" | "threads" | "chunkSize">;

/** Checked now, and not when the first job comes. */
async function machineOf(typed: Typed): Promise<Machine> {
  const count = (flag: string, option: string, most: number): number | undefined =>
    every(typed, flag, parseCount).map((value) => whole(option, value, most))[0];
  const backend = oneOf("backend", typed.get("--backend")?.[0] ?? "auto", ["auto", "webgpu", "cpu"]);
  const gpu = backend === "webgpu" && (await findGpu());
  if (typeof gpu === "string") {
    throw new LanewiseError(`WebGPU cannot be used: ${gpu}. Install it or a GPU driver, or use --backend cpu.`);
  }
  return {
    backend,
    threads: count("--threads", "threads", LIMITS.threads),
    chunkSize: count("--chunk-size", "chunkSize", LIMITS.members),
  };
}

async function interpret(
  machine: Machine,
  description: Description,
  files: ReadonlyMap<string, Buffer>,
): Promise<Order> {
  const { loaded, typed } = await replay(description, files);
  const named = [...new Set([loaded.options.backend ?? "auto", machine.backend])].filter((name) => name !== "auto");
  if (named.length > 1) {
    throw new LanewiseError(`The run has --backend ${named[0]}, and the worker --backend ${named[1]}. Leave one out.`);
  }
  const options = { ...loaded.options, ...machine, backend: named[0] };
  const { silently } = await workOf(description.command, typed);
  return orderOf(loaded.model, (solver) => silently(solver, options));
}

/** `lanewise worker`. Returns the exit status, when a signal has ended it. */
export async function worker(typed: Typed): Promise<number> {
  const [address, machine] = [queueAddress(typed), await machineOf(typed)];
  const controller = new AbortController();
  const release = abortOnSignals(controller);
  try {
    const solved = await work({
      address,
      interpret: (description, files) => interpret(machine, description, files),
      signal: controller.signal,
      say: (line) => say(respell(line)),
    });
    say(`The worker has left, after ${counted(solved, "range")}.`);
    return 0;
  } finally {
    release();
  }
}
