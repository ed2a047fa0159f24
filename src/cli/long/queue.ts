import { type Address, addressOf } from "../../cluster/redis.js";
import { LanewiseError } from "../../support/errors.js";

/** The environment keeps a password out of the list of processes. */
export function queueAddress(given?: string): Address {
  const inherited = process.env.LANEWISE_QUEUE;
  if (given) return addressOf(given, "The value of --queue");
  if (inherited) return addressOf(inherited, "LANEWISE_QUEUE");
  throw new LanewiseError("The queue has no URL. Give --queue redis://HOST:PORT, or set LANEWISE_QUEUE.");
}

/** A line on standard error, in the place of any progress bar. */
export function say(line: string): void {
  process.stderr.write(`${process.stderr.isTTY && process.env.TERM !== "dumb" ? "\r\x1b[K" : ""}${line}\n`);
}
