// The side of a queue that wants results. It alone knows which ranges are open: a result for any other is dropped, and
// an open range that Redis has lost is added again. So each range counts once, even if Redis or a worker fails.
import { setTimeout as sleep } from "node:timers/promises";
import type { JobsOptions, Queue } from "bullmq";
import { LanewiseError } from "../support/errors.js";
import type { Content } from "./checksum.js";
import { type Description, descriptionText, FORMAT, VERSION } from "./description.js";
import { Leases } from "./leases.js";
import { contentKey, descriptionKey, type JobData, LEASE_MS, QUEUE, resultsKey, sweep } from "./protocol.js";
import { type Address, type Client, type Connection, redisFault } from "./redis.js";
import { type RangeResult, unseal } from "./result.js";
import { fingerprintOf, nameOf, type Task } from "./tasks.js";

const ROUND_MS = 500;
/** Redis may be away for this long. */
const MAX_OUTAGE_MS = 600_000;
const CLOSING_MS = 3000;
/** One is being solved, and the others bridge the time until the next is added. */
const JOBS_PER_WORKER = 3;
/** The number of workers that is assumed if Redis does not allow listing them. */
const GUESSED_WORKERS = 32;

const JOB_OPTIONS: JobsOptions = {
  attempts: 3,
  backoff: { type: "fixed", delay: 500 },
  removeOnComplete: true,
  removeOnFail: { age: LEASE_MS / 1000 },
};

interface Open {
  readonly task: Task;
  readonly binning?: Content;
  /** Rounds in a row in which Redis had no job for it. */
  absences: number;
  resolve(result: RangeResult): void;
  reject(error: unknown): void;
}

export interface Submission {
  readonly address: Address;
  readonly session: string;
  readonly description: Description;
  readonly parts: readonly Content[];
  readonly signal: AbortSignal;
  readonly say: (line: string) => void;
}

export class Submitter {
  readonly parallel = 4096;
  private readonly client: Client;
  private readonly prefix: string;
  /** Blocks while it waits for results. */
  private readonly listener: Client;
  private readonly queue: Queue<JobData>;
  private readonly leases: Leases;
  private readonly backlog: Open[] = [];
  /** By the fingerprints of their tasks. */
  private readonly submitted = new Map<string, Open>();
  private readonly refusers = new Set<string>();
  private readonly ended = new AbortController();
  private capacity = 0;
  private saidWaiting = false;

  constructor(
    private readonly connection: Connection,
    private readonly run: Submission,
  ) {
    const { bullmq, client, prefix } = connection;
    this.client = client;
    this.prefix = prefix;
    // Both kinds of client have this method, but TypeScript cannot call the union of its signatures.
    this.listener = (client as { duplicate(): Client }).duplicate();
    this.listener.on("error", () => {});
    this.leases = new Leases(client);
    this.queue = new bullmq.Queue(QUEUE, { connection: client, prefix, streams: { events: { maxLen: 100 } } });
    // `connect` reports a lost connection once. Other faults come back from the command that met them.
    this.queue.on("error", () => {});
    run.signal.addEventListener("abort", () => this.end(run.signal.reason));
    this.guard(this.supervise());
    this.guard(this.listen());
  }

  get(task: Task, binning?: Content): Promise<RangeResult> {
    return new Promise((resolve, reject) => {
      this.ended.signal.throwIfAborted();
      this.backlog.push({ task, binning, absences: 0, resolve, reject });
      this.submit();
    });
  }

  /** Takes this run out of Redis. If Redis cannot be reached, the keys expire and workers drop the jobs. */
  async close(): Promise<void> {
    this.end(new Error("The run has ended."));
    this.listener.disconnect();
    const cleaned = this.client.status === "ready" && this.clean().catch(() => undefined);
    await Promise.race([cleaned, sleep(CLOSING_MS, undefined, { ref: false })]);
    this.client.disconnect();
  }

  private end(reason: unknown): void {
    this.ended.abort(reason);
    for (const open of [...this.submitted.values(), ...this.backlog.splice(0)]) open.reject(this.ended.signal.reason);
    this.submitted.clear();
  }

  private guard(work: Promise<unknown>): void {
    work.catch((error) => this.end(error instanceof LanewiseError ? error : redisFault(this.run.address, error)));
  }

  private jobId(task: Task): string {
    return `${this.run.session}-${nameOf(task)}`;
  }

  /** Only a few jobs for each worker are in Redis at a time. */
  private submit(): void {
    while (this.backlog.length > 0 && this.submitted.size < this.capacity) {
      const open = this.backlog.shift()!;
      const { task, binning } = open;
      this.submitted.set(fingerprintOf(task), open);
      // One connection keeps its commands in order, so the bins are there before the job.
      if (binning)
        this.guard(this.leases.hold(contentKey(this.prefix, this.run.session, binning.checksum), binning.bytes));
      this.guard(this.add(task));
    }
  }

  /** BullMQ ignores a job whose id it has. */
  private async add(task: Task): Promise<void> {
    const data = { format: FORMAT, lanewise: VERSION, session: this.run.session, task } as const;
    await this.queue.add(task.kind, data, { ...JOB_OPTIONS, jobId: this.jobId(task) });
  }

  private async listen(): Promise<void> {
    const { session } = this.run;
    while (!this.ended.signal.aborted) {
      const popped = await this.listener.blpopBuffer(resultsKey(this.prefix, session), 5);
      const result = popped && unseal(popped[1]);
      const open = result?.run === this.run.description.id && this.submitted.get(result.task);
      if (!open) continue;
      this.submitted.delete(result.task);
      open.resolve(result);
      this.submit();
      if (open.binning) this.guard(this.leases.release(contentKey(this.prefix, session, open.binning.checksum)));
    }
  }

  private async supervise(): Promise<void> {
    const { session, description, parts, address } = this.run;
    await Promise.all([
      ...parts.map(({ checksum, bytes }) => this.leases.hold(contentKey(this.prefix, session, checksum), bytes)),
      this.leases.hold(descriptionKey(this.prefix, session), Buffer.from(descriptionText(description))),
    ]);
    const giveUp = (): void =>
      this.end(redisFault(address, new Error(`it has not answered for ${MAX_OUTAGE_MS / 60_000} minutes`)));
    while (!this.ended.signal.aborted) {
      const timer = setTimeout(giveUp, MAX_OUTAGE_MS).unref();
      await this.round();
      clearTimeout(timer);
      await sleep(ROUND_MS);
    }
  }

  private async round(): Promise<void> {
    await this.leases.renew();
    const workers = await this.workers();
    if (this.ended.signal.aborted) return;
    this.capacity = JOBS_PER_WORKER * Math.max(2, workers?.length ?? GUESSED_WORKERS);
    const idle = workers?.length === 0 && this.submitted.size + this.backlog.length > 0;
    if (idle && !this.saidWaiting) {
      this.run.say(`Waiting for a worker. Start one with: lanewise worker --queue ${this.run.address.shown}`);
    }
    this.saidWaiting = idle;

    const [alive, failed, unread] = await Promise.all([
      this.queue.getRanges(["waiting", "active", "delayed"], 0, -1).then((ids) => new Set(ids)),
      this.queue.getRanges(["failed"], 0, -1).then((ids) => new Set(ids)),
      this.client.llen(resultsKey(this.prefix, this.run.session)),
    ]);
    for (const open of [...this.submitted.values()]) {
      const id = this.jobId(open.task);
      if (failed.has(id)) await this.passOn(id, workers);
      // A job that has just been done is absent too, while its result is on the way.
      open.absences = alive.has(id) || unread > 0 ? 0 : open.absences + 1;
      if (open.absences > 1 && this.submitted.has(fingerprintOf(open.task))) await this.add(open.task);
    }
    this.submit();
  }

  /** The names of those that are connected, or nothing if Redis does not allow the question. */
  private async workers(): Promise<string[] | undefined> {
    const clients = await this.queue.getWorkers().catch(() => undefined);
    if (!clients?.every(({ rawname }) => rawname)) return undefined;
    const own = clients.filter(({ db }) => Number(db) === this.run.address.options.db);
    return own.map(({ rawname }) => rawname.split(":w:")[1]);
  }

  /** Adds a failed job again, unless every worker has refused this run. */
  private async passOn(id: string, workers: readonly string[] = []): Promise<void> {
    const job = await this.queue.getJob(id);
    if (!job) return;
    const name = job.processedBy ?? "";
    const complaint = `The worker ${name} could not solve a range: ${job.failedReason}`;
    const known = this.refusers.has(name);
    this.refusers.add(name);
    if (workers.every((worker) => this.refusers.has(worker))) throw new LanewiseError(complaint);
    if (!known) this.run.say(`warning: ${complaint} Other workers take its ranges, but it slows them, so stop it.`);
    await this.queue.remove(id);
    await this.add(job.data.task);
  }

  private async clean(): Promise<void> {
    const { queue, client, run } = this;
    await this.leases.releaseAll();
    await client.del(resultsKey(this.prefix, run.session));
    await queue.clean(LEASE_MS, 0, "failed");
    // A job that is locked cannot be removed. Its worker is usually about to finish it, and else sweeps up itself.
    for (let tries = 0; tries < 10; tries++) {
      const ids = await queue.getRanges(["waiting", "active", "delayed", "failed"], 0, -1);
      const removed = await Promise.all(ids.filter((id) => id.startsWith(run.session)).map((id) => queue.remove(id)));
      if (removed.every(Boolean)) break;
      await sleep(30);
    }
    await sweep(this.connection);
  }
}
