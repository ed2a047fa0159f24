// The CPU worker threads, which all runs of a process share. Idle ones do not keep it alive, and end after a while.
import { platform } from "#platform";
import { DeviceError } from "../backends/backend.js";
import type { SimdCode } from "../backends/simd.js";
import type { Thread } from "../platform/types.js";
import type { Batch, Inputs } from "./batch.js";
import type { Solved } from "./engine.js";
import type { Job } from "./job.js";
import type { Reduction, Sink } from "./sink.js";
import type { Reply, Request } from "./worker.js";
import script from "./worker.js?script";

const IDLE_MS = 10_000;

interface Task {
  readonly job: number;
  resolve(result: Solved<unknown>): void;
  reject(error: unknown): void;
}

const workers: (Worker | undefined)[] = [];
let ids = 0;

class Worker {
  readonly tasks = new Map<number, Task>();
  readonly jobs = new Set<number>();
  private readonly thread: Thread;
  private timer?: ReturnType<typeof setTimeout>;

  constructor(private readonly slot: number) {
    this.thread = platform.spawn(script, {
      message: (data) => this.receive(data as Reply),
      error: (error) => this.end(error),
    });
  }

  send(request: Request): void {
    this.thread.post(request);
    this.update();
  }

  private receive(reply: Reply): void {
    const task = this.tasks.get(reply.task);
    this.tasks.delete(reply.task);
    if ("error" in reply) task?.reject(new Error(reply.error));
    else task?.resolve(reply.result);
    this.update();
  }

  private update(): void {
    this.thread.hold(this.tasks.size > 0);
    clearTimeout(this.timer);
    if (this.tasks.size > 0) return;
    this.timer = setTimeout(() => this.end(), IDLE_MS);
    // A browser's timer is a number.
    this.timer.unref?.();
  }

  private end(error?: Error): void {
    if (workers[this.slot] === this) workers[this.slot] = undefined;
    this.thread.terminate();
    for (const task of this.tasks.values()) task.reject(new DeviceError(`a worker thread failed: ${error?.message}`));
  }
}

/** One job's use of the first `threads` workers. */
export class Team {
  private readonly job = ids++;

  constructor(
    private readonly threads: number,
    private readonly code: SimdCode,
    private readonly settings: Job,
  ) {}

  async solve<T>(inputs: Inputs, sink: Sink<T>): Promise<Solved<T>> {
    if (sink.reduction) return (await this.send(inputs, sink.reduction)) as Solved<T>;
    const solved = (await this.send(inputs)) as Solved<Batch>;
    return { ...solved, result: sink.fromRows(solved.result, inputs) };
  }

  /** To the worker that has the fewest batches waiting. */
  private send(inputs: Inputs, reduction?: Reduction): Promise<Solved<unknown>> {
    const { job, code, settings } = this;
    const load = (slot: number): number => workers[slot]?.tasks.size ?? 0;
    let slot = 0;
    for (let other = 1; other < this.threads; other++) if (load(other) < load(slot)) slot = other;
    return new Promise((resolve, reject) => {
      const worker = (workers[slot] ??= new Worker(slot));
      const task = ids++;
      worker.tasks.set(task, { job, resolve, reject });
      if (!worker.jobs.has(job)) worker.send({ kind: "open", job, code, settings });
      worker.jobs.add(job);
      worker.send({ kind: "solve", job, task, inputs, reduction });
    });
  }

  close(reason: unknown): void {
    for (const worker of workers) {
      if (!worker?.jobs.delete(this.job)) continue;
      for (const [id, task] of worker.tasks) if (task.job === this.job && worker.tasks.delete(id)) task.reject(reason);
      worker.send({ kind: "close", job: this.job });
    }
  }
}
