// The side of a queue that solves. It trusts nothing in Redis, and opens no file that a job names.
import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import type { Job } from "bullmq";
import * as v from "valibot";
import type { Options } from "../plan/options.js";
import { prepare } from "../spec/prepare.js";
import { LanewiseError } from "../support/errors.js";
import { checksum } from "./checksum.js";
import { fieldsOf, FORMAT, readDescription, VERSION, wholeSpec } from "./description.js";
import { LocalSolver } from "./local.js";
import { contentKey, deliver, descriptionKey, JobData, QUEUE, Stamp, sweep } from "./protocol.js";
import { type Address, connect } from "./redis.js";

/** Runs that share a queue take turns, and each keeps its kernel. */
const MAX_RUNS = 4;
/** The wait before a job is refused. Without it, this worker would take every job before one that can solve it does. */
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

/** The worker's own options. Its signal ends the worker, which gives its job back. */
type Machine = Pick<Options, "backend" | "threads" | "chunkSize"> & { readonly signal: AbortSignal };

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
export async function serveQueue(address: Address, machine: Machine, say: (line: string) => void): Promise<number> {
  const { signal } = machine;
  const connection = await connect(address, say);
  const { bullmq, client, prefix } = connection;
  const runs = new Map<string, { id: string; solver: LocalSolver }>();
  let bins: { checksum: string; bytes?: Buffer } | undefined;
  let [solved, lastSaid] = [0, ""];
  const sayOnce = (line: string): void => void (line !== lastSaid && say((lastSaid = line)));

  async function content(session: string, expected: string): Promise<Buffer | undefined> {
    const bytes = (await client.getBuffer(contentKey(prefix, session, expected))) ?? undefined;
    if (bytes && checksum(bytes) !== expected) throw new LanewiseError("A part of the run is damaged in Redis.");
    return bytes;
  }

  async function closeRun(session: string): Promise<void> {
    await runs.get(session)?.solver.close();
    runs.delete(session);
  }

  async function openRun(session: string): Promise<void> {
    const text = await client.get(descriptionKey(prefix, session));
    if (text === null) return;
    const description = readDescription(fieldsOf(text));
    if (!description) throw new LanewiseError("The description of the job's run is not valid.");
    const parts = await Promise.all(description.members.map((part) => content(session, part)));
    if (!parts.every((part) => part !== undefined)) return;

    const run = await prepare(wholeSpec(description, parts));
    const named = [...new Set([run.spec.backend, machine.backend])].filter((name) => name && name !== "auto");
    if (named.length > 1) {
      throw new LanewiseError(
        `The run has --backend ${named[0]}, and the worker --backend ${named[1]}. Leave one out.`,
      );
    }
    const options = { ...run.options, ...machine, backend: named[0] };
    const solver = await LocalSolver.open({ ...run, options }, description.precision);
    if (runs.size === MAX_RUNS) await closeRun([...runs.keys()][0]);
    runs.set(session, { id: description.id, solver });
    sayOnce(`Solving ranges of ${JSON.stringify(run.spec.name ?? "a model")} in ${description.precision}.`);
  }

  /** Without the keys of its run, a job is dropped. If the run is alive, it puts them back and adds the job again. */
  async function solve({ session, task }: JobData): Promise<void> {
    if ((await client.exists(descriptionKey(prefix, session))) === 0) return;
    if (task.kind === "sums" && !(bins?.bytes && bins.checksum === task.binning)) {
      bins = { checksum: task.binning, bytes: await content(session, task.binning) };
      if (!bins.bytes) return;
    }
    if (!runs.has(session)) await openRun(session);
    const run = runs.get(session);
    if (!run) return;
    const result = await run.solver.solve(run.id, task, bins?.bytes).catch(async (error) => {
      await closeRun(session);
      throw error;
    });
    await deliver(connection, session, result.bytes);
    solved++;
  }

  async function isAbandoned({ data }: Job<unknown>): Promise<boolean> {
    return v.is(JobData, data) && (await client.exists(descriptionKey(prefix, data.session))) === 0;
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
  const worker = new bullmq.Worker(QUEUE, take, { ...WORKER_OPTIONS, connection: client, prefix, name });
  worker.on("error", ({ message, code }: NodeJS.ErrnoException) => {
    // `connect` reports a lost connection, and a lost lock does no harm.
    const harmless = typeof code === "string" || /lock|Missing key|Connection is closed/i.test(message);
    if (client.status === "ready" && !harmless) sayOnce(`warning: Redis answered: ${message}`);
  });
  // If the job's run has ended, only a worker can still remove BullMQ's keys.
  const cleanUp = async (job: Job<unknown>): Promise<unknown> => (await isAbandoned(job)) && sweep(connection);
  worker.on("completed", (job: Job<unknown>) => void cleanUp(job).catch(() => undefined));
  await worker.waitUntilReady();
  say(`The worker ${name} takes jobs from ${address.shown}.`);

  if (!signal.aborted) await new Promise((resolve) => signal.addEventListener("abort", resolve));
  if (client.status === "ready") {
    await worker.close();
    await sweep(connection).catch(() => undefined);
  }
  client.disconnect();
  for (const session of [...runs.keys()]) await closeRun(session);
  return solved;
}
