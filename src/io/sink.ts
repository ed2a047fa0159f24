import { closeSync, fchmodSync, fstatSync, open, openSync, renameSync, rmSync, utimes, write } from "node:fs";
import { dirname, join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { promisify } from "node:util";
import { explained } from "./system-error.js";
import type { Target } from "./target.js";
import { removeAbandoned, temporaryTag } from "./temporary.js";

/** An open target. */
export interface Sink {
  /** Resolves when the bytes have been taken, so a slow reader slows the run instead of filling memory. */
  write(bytes: Uint8Array): Promise<void>;
  /** Ends the writing. Some file systems report a full disk only now. */
  close(): void;
  /** Puts a closed file in the place of the old one. */
  commit(): void;
  /** Removes a file that was not committed. It is synchronous, so that it can run as the process ends. */
  discard(): void;
}

const TEMPORARY = /^\.lanewise-(\d+-[0-9a-z-]+)\.tmp$/;
/** A run touches its temporary files this often, so that other machines can see that it is alive. A choice. */
const TOUCH_MS = 3_600_000;
/** A temporary file from another machine is abandoned once it is unchanged for a week. A choice. */
const ABANDONED_MS = 7 * 24 * TOUCH_MS;

const writeSome = promisify(write);
const nothing = (): void => {};

async function writeAll(descriptor: number, bytes: Uint8Array): Promise<void> {
  for (let at = 0; at < bytes.length;) at += (await writeSome(descriptor, bytes, at, bytes.length - at)).bytesWritten;
}

function standardSink(descriptor: 1 | 2): Sink {
  const stream = descriptor === 1 ? process.stdout : process.stderr;
  const toStream = async (bytes: Uint8Array): Promise<void> => {
    await new Promise<void>((resolve, reject) => stream.write(bytes, (error) => (error ? reject(error) : resolve())));
    // Writes that finish at once would never let a signal in.
    await setImmediate();
  };
  // Node's stream for a file overlooks a short write, which is how a disk that fills up answers.
  const write = fstatSync(descriptor).isFile() ? (bytes: Uint8Array) => writeAll(descriptor, bytes) : toStream;
  return { write, close: nothing, commit: nothing, discard: nothing };
}

async function deviceSink(path: string): Promise<Sink> {
  const descriptor = await promisify(open)(path, "w");
  return {
    write: (bytes) => writeAll(descriptor, bytes),
    close: () => closeSync(descriptor),
    commit: nothing,
    discard: nothing,
  };
}

function replacingSink(path: string, mode: number | undefined): Sink {
  removeAbandoned(dirname(path), TEMPORARY, ABANDONED_MS);
  const temporary = join(dirname(path), `.lanewise-${temporaryTag()}.tmp`);
  const descriptor = openSync(temporary, "wx", mode);
  try {
    // The umask has taken bits away.
    if (mode !== undefined) fchmodSync(descriptor, mode);
  } catch {
    // Some file systems have no modes.
  }
  const touching = setInterval(() => utimes(temporary, new Date(), new Date(), nothing), TOUCH_MS).unref();
  return {
    write: (bytes) => writeAll(descriptor, bytes),
    close: () => closeSync(descriptor),
    commit: () => renameSync(temporary, path),
    discard() {
      clearInterval(touching);
      rmSync(temporary, { force: true });
    },
  };
}

/** Opens a target. A regular file stays as it is until `commit`. */
export async function openSink(target: Target): Promise<Sink> {
  const refuse = (error: unknown): never => {
    throw explained(error, `write ${target.name}`);
  };
  const explaining = (action: () => void) => (): void => {
    try {
      action();
    } catch (error) {
      refuse(error);
    }
  };
  const opened = async (): Promise<Sink> => {
    if (target.kind === "device") return deviceSink(target.name);
    return target.kind === "file" ? replacingSink(target.path, target.mode) : standardSink(target.descriptor);
  };
  const sink = await opened().catch(refuse);
  return {
    write: (bytes) => sink.write(bytes).catch(refuse),
    close: explaining(() => sink.close()),
    commit: explaining(() => sink.commit()),
    discard: explaining(() => sink.discard()),
  };
}
