// What a run and its workers agree on. BullMQ hands out jobs, which are small. Descriptions, tables and results are
// plain keys beside it, since BullMQ would copy a job's return value into its log of events.
import * as v from "valibot";
import { FORMAT, VERSION } from "./description.js";
import type { Connection } from "./redis.js";
import { Task } from "./tasks.js";

export const QUEUE = "ranges";

/** A run renews its keys all the time, so those of one that was killed go away by themselves. */
export const LEASE_MS = 60_000;

/** The part of a job that every version must keep. */
export const Stamp = v.object({ format: v.number(), lanewise: v.string() });

export const JobData = v.strictObject({
  format: v.literal(FORMAT),
  lanewise: v.literal(VERSION),
  /** Names the keys of one submitting command. */
  session: v.pipe(v.string(), v.regex(/^[0-9a-f]{32}$/)),
  task: Task,
});
export type JobData = v.InferOutput<typeof JobData>;

export const descriptionKey = (prefix: string, session: string): string => `${prefix}:run:${session}`;
export const resultsKey = (prefix: string, session: string): string => `${descriptionKey(prefix, session)}:results`;
export const contentKey = (prefix: string, session: string, checksum: string): string =>
  `${descriptionKey(prefix, session)}:${checksum}`;

const DELIVER = `
if redis.call("EXISTS", KEYS[1]) == 0 then return 0 end
redis.call("RPUSH", KEYS[2], ARGV[1])
return redis.call("PEXPIRE", KEYS[2], ARGV[2])`;

/** Leaves a result for its run, unless that has ended. */
export async function deliver({ client, prefix }: Connection, session: string, bytes: Buffer): Promise<void> {
  await client.eval(DELIVER, 2, descriptionKey(prefix, session), resultsKey(prefix, session), bytes, LEASE_MS);
}

const JOB_KEYS = ["wait", "active", "delayed", "failed", "paused"];
const OWN_KEYS = ["meta", "id", "events", "marker", "stalled"];
const SWEEP = `
if redis.call("EXISTS", unpack(KEYS, 1, ${JOB_KEYS.length})) > 0 then return 0 end
return redis.call("DEL", unpack(KEYS, ${JOB_KEYS.length + 1}))`;

/**
 * Removes BullMQ's own keys if it has no job. Its `obliterate` takes several steps and pauses the queue, which would
 * harm another run that starts meanwhile.
 */
export async function sweep({ client, prefix }: Connection): Promise<void> {
  const keys = [...JOB_KEYS, ...OWN_KEYS].map((name) => `${prefix}:${QUEUE}:${name}`);
  await client.eval(SWEEP, keys.length, ...keys);
}
