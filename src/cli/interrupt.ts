import { constants } from "node:os";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** How long a run may take to wind down, before the signal is left to end the process. */
const GRACE_MS = 1000;

export class Interrupted extends Error {
  override name = "Interrupted";
  /** As a shell reports a process that the signal ended. */
  readonly exitCode: number;

  constructor(signal: (typeof SIGNALS)[number]) {
    super("Interrupted.");
    this.exitCode = 128 + constants.signals[signal];
  }
}

/**
 * Turns these signals into an abort with `Interrupted` as its reason, until the returned function is called.
 * A handler cannot run while this thread computes, so it is best installed only when there is something to clean up.
 */
export function abortOnSignals(controller: AbortController): () => void {
  const release = (): void => SIGNALS.forEach((signal) => process.off(signal, handle));
  const handle = (signal: (typeof SIGNALS)[number]): void => {
    controller.abort(new Interrupted(signal));
    release();
    // A write to a pipe that nobody reads would wait for ever.
    setTimeout(() => process.kill(process.pid, signal), GRACE_MS).unref();
  };
  SIGNALS.forEach((signal) => process.on(signal, handle));
  return release;
}
