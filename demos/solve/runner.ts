// The page's side of a solving thread.
import { batch, signal } from "@preact/signals";
import type { Frame, Job, ParameterValues, Reply, Request } from "./messages.js";

/** Compiling cannot be cancelled. A thread that takes this long to turn to another kernel, or to stop, is replaced. */
const MAX_WAIT_MS = 2000;

export type RunState =
  { readonly kind: "running" | "done" | "stopped" } | { readonly kind: "unready" | "error"; readonly message: string };

/** Whether the later job may have no use for the kernel that the earlier one is compiling. */
function needsOtherKernel(before: Job, job: Job): boolean {
  const deciding = ["text", "backend", "precision", "method", "dt", "column"] as const;
  return before.view !== job.view || deciding.some((name) => before.settings[name] !== job.settings[name]);
}

export class Runner {
  /** The latest picture. It stays after a stop or an error, so it may be of an earlier job. */
  readonly frame = signal<Frame | undefined>(undefined);
  readonly state = signal<RunState>({ kind: "running" });
  readonly values = signal<ParameterValues | undefined>(undefined);
  readonly share = signal(0);
  job?: Job;
  private worker?: Worker;
  private id = 0;
  /** Jobs from this one on have the present model and view, so their pictures are worth showing. */
  private related = 0;
  /** Whether the thread has yet to end the latest job that it was given. */
  private isBusy = false;
  private watchdog?: { readonly id: number; readonly timer: ReturnType<typeof setTimeout> };

  run(job: Job): void {
    const before = this.job;
    this.job = job;
    this.id++;
    if (before?.settings.text !== job.settings.text || before.view !== job.view) this.related = this.id;
    if (before && needsOtherKernel(before, job)) this.watch();
    batch(() => {
      if (before?.view !== job.view) this.frame.value = undefined;
      this.state.value = { kind: "running" };
      this.share.value = 0;
    });
    this.isBusy = true;
    this.send({ id: this.id, job });
  }

  /** Keeps the picture that there is, and takes no later one. */
  stop(): void {
    this.state.value = { kind: "stopped" };
    this.related = ++this.id;
    this.watch();
    if (this.worker) this.send({ id: this.id });
  }

  /** For another model: nothing that is known of this one, or still on its way, applies. */
  clear(): void {
    batch(() => {
      this.stop();
      this.job = this.frame.value = this.values.value = undefined;
      this.state.value = { kind: "running" };
    });
  }

  private send(request: Request): void {
    if (!this.worker) {
      this.worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
      this.worker.onmessage = ({ data }: MessageEvent<Reply>) => this.receive(data);
      this.worker.onerror = ({ message }) => {
        this.discard();
        this.state.value = { kind: "error", message: `The solving thread failed: ${message ?? "it did not load"}.` };
      };
    }
    this.worker.postMessage(request);
  }

  private watch(): void {
    if (!this.worker || !this.isBusy) return;
    this.watchdog ??= { id: this.id, timer: setTimeout(() => this.restart(), MAX_WAIT_MS) };
  }

  private unwatch(): void {
    clearTimeout(this.watchdog?.timer);
    this.watchdog = undefined;
  }

  private discard(): void {
    this.worker?.terminate();
    this.worker = undefined;
    this.isBusy = false;
    this.unwatch();
  }

  private restart(): void {
    this.discard();
    if (this.job && this.state.value.kind === "running") this.run(this.job);
  }

  private receive(reply: Reply): void {
    if (this.watchdog && reply.id >= this.watchdog.id) this.unwatch();
    if (reply.id < this.related || reply.kind === "begun") return;
    if (reply.kind === "frame") this.frame.value = reply.frame;
    else if (reply.kind === "values") this.values.value = reply.values;
    else if (reply.id !== this.id) return;
    else if (reply.kind === "progress") this.share.value = reply.share;
    else {
      this.isBusy = false;
      this.state.value = reply;
    }
  }
}
