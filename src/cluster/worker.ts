// The side of a queue that solves. It trusts nothing in Redis, and opens no file that a job names.
import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import type { Job } from "bullmq";
import * as v from "valibot";
import { LanewiseError } from "../support/errors.js";
import { checksum } from "./checksum.js";
import { type Description, FORMAT, idOf, readDescription, VERSION } from "./description.js";
import { LocalSolver } from "./local.js";
import type { Order } from "./order.js";
import { contentKey, deliver, descriptionKey, JobData, PREFIX, QUEUE, Stamp, sweep } from "./protocol.js";
import { type Address, connect } from "./redis.js";

/** Runs that share a queue take turns, and each keeps its kernel. */
const MAX_RUNS = 4;
/** A worker that refuses at once would snatch every job from those that can solve it. */
const REFUSAL_MS = 1000;

const WORKER_OPTIONS = {
  // Far below BullMQ's 30 s, so that the job of a dead worker is soon taken up. Compiling may outlast the lock, but the
  // result is delivered all the same.
  lockDuration: 5000,
  lockRenewTime: 2000,
  stalledInterval: 1000,
  maxStalledCount: 20,
  runRetryDelay: 500,
  // Seconds. A job wakes one worker, and if that one hangs, the others look by themselves this often.
  drainDelay: 1,
};

export interface Hiring {
  readonly address: Address;
  /** Turns a description and its files, by path, into what is to be solved here. */
  readonly interpret: (description: Description, files: ReadonlyMap<string, Buffer>) => Promise<Order>;
  /** Ends the worker, which gives its job back. */
  readonly signal: AbortSignal;
  readonly say: (line: string) => void;
}

function checked(data: unknown): JobData {
  if (v.is(Stamp, data) && (data.lanewise !== VERSION || data.format !== FORMAT)) {
    throw new LanewiseError(
      `The job is from lanewise ${JSON.stringify(data.lanewise.slice(0, 40))} in format ${data.format}, and the worker is ` +
        `"${VERSION}" in format ${FORMAT}. Install one version everywhere.`,
    );
  }
  const { success, output, issues } = v.safeParse(JobData, data);
  if (success) return output;
  throw new LanewiseError(`The job is not one of lanewise's: its ${v.getDotPath(issues[0]) ?? "data"} is not valid.`);
}

/** Solves jobs until the signal. Returns how many. */
export async function work({ address, interpret, signal, say }: Hiring): Promise<number> {
  const { bullmq, client } = await connect(address, say);
  const solvers = new Map<string, LocalSolver>();
  let bins: { checksum: string; bytes?: Buffer } | undefined;
  let [solved, lastSaid] = [0, ""];
  const sayOnce = (line: string): void => void (line !== lastSaid && say((lastSaid = line)));

  async function content(session: string, expected: string): Promise<Buffer | undefined> {
    const bytes = (await client.getBuffer(contentKey(session, expected))) ?? undefined;
    if (bytes && checksum(bytes) !== expected) throw new LanewiseError("A file of the run is damaged in Redis.");
    return bytes;
  }

  async function dismiss(id: string): Promise<void> {
    await solvers.get(id)?.close();
    solvers.delete(id);
  }

  async function solverFor(session: string, description: Description, id: string): Promise<LocalSolver | undefined> {
    if (solvers.has(id)) return solvers.get(id);
    const files = new Map<string, Buffer>();
    for (const file of description.files) {
      const bytes = await content(session, file.checksum);
      if (!bytes) return undefined;
      files.set(file.path, bytes);
    }
    const order = await interpret(description, files);
    const solver = await LocalSolver.open({ ...order, options: { ...order.options, signal } }, description.precision);
    if (solvers.size === MAX_RUNS) await dismiss([...solvers.keys()][0]);
    solvers.set(id, solver);
    sayOnce(`Solving ranges of ${JSON.stringify(description.model)} in ${description.precision}.`);
    return solver;
  }

  /** Without the keys of its run, a job is dropped. If the run is alive, it puts them back and adds the job again. */
  async function solve({ session, task }: JobData): Promise<void> {
    const text = await client.get(descriptionKey(session));
    if (text === null) return;
    const description = readDescription(text, "The job's run");
    if (description?.lanewise !== VERSION) throw new LanewiseError("The description of the job's run is not valid.");
    if (task.kind === "sums" && !(bins?.bytes && bins.checksum === task.binning)) {
      bins = { checksum: task.binning, bytes: await content(session, task.binning) };
      if (!bins.bytes) return;
    }
    const id = idOf(description);
    const solver = await solverFor(session, description, id);
    if (!solver) return;
    const result = await solver.solve(id, task, bins?.bytes).catch(async (error) => {
      await dismiss(id);
      throw error;
    });
    await deliver(client, session, result.bytes);
    solved++;
  }

  async function isAbandoned({ data }: Job<unknown>): Promise<boolean> {
    return v.is(JobData, data) && (await client.exists(descriptionKey(data.session))) === 0;
  }

  async function take(job: Job<unknown>, token?: string): Promise<void> {
    try {
      await solve(checked(job.data));
    } catch (error) {
      if (signal.aborted) {
        await job.moveToWait(token);
        throw new bullmq.WaitingError();
      }
      const { message } = error as Error;
      sayOnce(`warning: A job was not solved: ${message}`);
      // BullMQ tries anything else again.
      if (!(error instanceof LanewiseError)) throw error;
      await sleep(REFUSAL_MS);
      if (await isAbandoned(job)) return;
      throw new bullmq.UnrecoverableError(message);
    }
  }

  const name = `${hostname().replace(/[^\w.-]/g, "")}-${process.pid}`;
  const worker = new bullmq.Worker(QUEUE, take, { ...WORKER_OPTIONS, connection: client, prefix: PREFIX, name });
  worker.on("error", ({ message, code }: NodeJS.ErrnoException) => {
    // A lost connection is told of by `connect`, and a lost lock does no harm.
    const harmless = typeof code === "string" || /lock|Missing key|Connection is closed/i.test(message);
    if (client.status === "ready" && !harmless) sayOnce(`warning: Redis answered: ${message}`);
  });
  // Nobody else is left to clean up after a run that has gone.
  const tidy = async (job: Job<unknown>): Promise<unknown> => (await isAbandoned(job)) && sweep(client);
  worker.on("completed", (job: Job<unknown>) => void tidy(job).catch(() => undefined));
  await worker.waitUntilReady();
  say(`The worker ${name} takes jobs from ${address.shown}.`);

  if (!signal.aborted) await new Promise((resolve) => signal.addEventListener("abort", resolve));
  if (client.status === "ready") {
    await worker.close();
    await sweep(client).catch(() => undefined);
  }
  client.disconnect();
  for (const id of [...solvers.keys()]) await dismiss(id);
  return solved;
}
