// The script of a CPU worker thread. It solves the batches that it is sent, in order.
import { type SimdCode, SimdExecutable } from "../backends/simd.js";
import { timed } from "../support/timed.js";
import { yieldToEventLoop } from "../support/yield.js";
import { arraysOf, type Inputs } from "./batch.js";
import { type Session, solveBatch } from "./dispatch.js";
import type { Solved } from "./engine.js";
import type { Job } from "./job.js";
import { Pace } from "./pace.js";
import { type Reduction, rowsSink } from "./sink.js";
import { hostStatistics } from "./statistics.js";

interface Task {
  readonly kind: "solve";
  readonly job: number;
  readonly task: number;
  readonly inputs: Inputs;
  readonly reduction?: Reduction;
}

export type Request =
  | { readonly kind: "open"; readonly job: number; readonly code: SimdCode; readonly settings: Job }
  | Task
  /** Also drops what is left of the job. */
  | { readonly kind: "close"; readonly job: number };

export type Reply = { readonly task: number } & ({ result: Solved<unknown> } | { error: string });

export function serve(port: MessagePort): void {
  const sessions = new Map<number, Session>();
  let queue = Promise.resolve();

  function open(id: number, code: SimdCode, job: Job): void {
    const beforeDispatch = async (): Promise<void> => {
      await yieldToEventLoop();
      if (!sessions.has(id)) throw new Error("closed");
    };
    sessions.set(id, { executable: new SimdExecutable(code), job, pace: new Pace(job.stepCost), beforeDispatch });
  }

  async function solve({ job, task, inputs, reduction }: Task): Promise<void> {
    const session = sessions.get(job);
    if (!session) return;
    try {
      const solved = reduction
        ? await timed(() => solveBatch(session, inputs, hostStatistics(reduction)))
        : await timed(() => solveBatch(session, inputs, rowsSink()));
      const { result } = solved;
      const arrays = Array.isArray(result) ? result.flatMap((x) => [x.counts, x.records]) : arraysOf(result);
      port.postMessage(
        { task, result: solved } satisfies Reply,
        arrays.map(({ buffer }) => buffer as ArrayBuffer),
      );
    } catch (error) {
      port.postMessage({ task, error: (error as Error).message } satisfies Reply);
    }
  }

  port.onmessage = ({ data }: MessageEvent<Request>) => {
    if (data.kind === "solve") queue = queue.then(() => solve(data));
    else if (data.kind === "open") open(data.job, data.code, data.settings);
    else sessions.delete(data.job);
  };
}
