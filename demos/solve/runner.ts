// The page's side of a solving thread.
import { batch, signal } from "@preact/signals";
import type { Frame, Job, ParameterValues, Reply, Request } from "./messages.js";

/** Compiling cannot be cancelled. After a change of model, a thread that does not answer for this long is replaced. */
const MAX_SILENCE_MS = 2000;

export type RunState =
  { readonly kind: "running" | "done" | "stopped" } | { readonly kind: "unready" | "error"; readonly message: string };

export class Runner {
  readonly frame = signal<Frame | undefined>(undefined);
  readonly state = signal<RunState>({ kind: "running" });
  readonly values = signal<ParameterValues | undefined>(undefined);
  readonly share = signal(0);
  private worker?: Worker;
  private job?: Job;
  private id = 0;
  /** Jobs from this one on have the present model and view, so their pictures are worth showing. */
  private related = 0;
  private watchdog?: ReturnType<typeof setTimeout>;

  run(job: Job): void {
    const before = this.job;
    const otherModel = before?.settings.text !== job.settings.text;
    this.job = job;
    this.id++;
    if (otherModel || before.view !== job.view) this.related = this.id;
    if (otherModel && this.worker) this.watchdog ??= setTimeout(() => this.restart(), MAX_SILENCE_MS);
    batch(() => {
      if (before?.view !== job.view) this.frame.value = undefined;
      this.state.value = { kind: "running" };
      this.share.value = 0;
    });
    this.send({ id: this.id, job });
  }

  /** Keeps the picture that there is. */
  stop(): void {
    this.state.value = { kind: "stopped" };
    if (this.worker) this.send({ id: ++this.id });
  }

  /** For another model: nothing that is known of this one, or still on its way, applies. */
  clear(): void {
    batch(() => {
      this.stop();
      this.related = this.id;
      this.frame.value = this.values.value = undefined;
      this.state.value = { kind: "running" };
    });
  }

  /** The numbers behind the latest picture. */
  csv(): Promise<Blob> {
    const { port1, port2 } = new MessageChannel();
    this.send({ csv: port2 }, [port2]);
    return new Promise((resolve) => (port1.onmessage = ({ data }: MessageEvent<Blob>) => resolve(data)));
  }

  private send(request: Request, transfer: Transferable[] = []): void {
    if (!this.worker) {
      this.worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
      this.worker.onmessage = ({ data }: MessageEvent<Reply>) => this.receive(data);
      this.worker.onerror = ({ message }) => {
        this.discard();
        this.state.value = { kind: "error", message: `The solving thread failed: ${message ?? "it did not load"}.` };
      };
    }
    this.worker.postMessage(request, transfer);
  }

  private discard(): void {
    this.worker?.terminate();
    clearTimeout(this.watchdog);
    this.worker = this.watchdog = undefined;
  }

  private restart(): void {
    this.discard();
    if (this.state.value.kind === "running") this.run(this.job!);
  }

  private receive(reply: Reply): void {
    if (reply.id < this.related) return;
    clearTimeout(this.watchdog);
    this.watchdog = undefined;
    if (reply.kind === "frame") this.frame.value = reply.frame;
    else if (reply.kind === "values") this.values.value = reply.values;
    else if (reply.kind === "heard" || reply.id !== this.id) return;
    else if (reply.kind === "progress") this.share.value = reply.share;
    else {
      batch(() => {
        if (reply.kind !== "done") this.frame.value = undefined;
        this.state.value = reply;
      });
    }
  }
}
