import { isatty } from "node:tty";
import type { Progress } from "../plan/options.js";
import { duration, whole } from "../support/figures.js";
import { MIN_COLLECTED_BYTES, releaseBytes } from "../support/memory.js";
import type { Destinations } from "./destinations.js";

const REDRAW_MS = 100;
const BAR_WIDTH = 24;
const ERASE_TO_END = "\x1b[K";

export interface Terminal {
  readonly columns?: number;
  write(text: string): unknown;
}

/** One line that is redrawn on a terminal. A run that ends before the first redraw shows none. */
export class ProgressBar {
  private readonly start = performance.now();
  private readonly timer = setInterval(() => this.draw(), REDRAW_MS).unref();
  private drawn = false;

  constructor(
    private readonly terminal: Terminal,
    public progress: Progress,
  ) {}

  /** Stops drawing and leaves the line empty. */
  end(): void {
    clearInterval(this.timer);
    if (this.drawn) this.terminal.write(`\r${ERASE_TO_END}`);
    this.drawn = false;
  }

  private draw(): void {
    const { done, total } = this.progress;
    if (total === Infinity) return;
    const elapsed = performance.now() - this.start;
    const bar = "#".repeat(Math.floor((BAR_WIDTH * done) / total)).padEnd(BAR_WIDTH, "-");
    const time = done > 0 ? `${duration((elapsed * (total - done)) / done)} left` : `${duration(elapsed)} so far`;
    const line = `[${bar}] ${Math.floor((100 * done) / total)}%  ${whole(done)} of ${whole(total)}  ${time}`;
    // A line that wraps cannot be redrawn. Some terminals give their width as 0.
    this.terminal.write(`\r${line.slice(0, (this.terminal.columns || 80) - 1)}${ERASE_TO_END}`);
    this.drawn = true;
  }
}

/** Gives V8's collector to this thread and to later ones. A library may not do that, but the command owns its process. */
async function exposeCollector(): Promise<void> {
  const [v8, vm] = await Promise.all([import("node:v8"), import("node:vm")]);
  v8.setFlagsFromString("--expose-gc");
  // Only a context that is made after the flag was set has the function.
  globalThis.gc ??= vm.runInNewContext("globalThis.gc") as typeof gc;
}

/** Solves under a progress bar, and frees memory as members are done. `size` is that of the results that pass through. */
export async function withProgress<T>(
  { rows }: Destinations,
  solve: (onProgress: (progress: Progress) => void) => Promise<T>,
  size = { members: Infinity, bytesEach: 8 },
): Promise<T> {
  const isShown = isatty(2) && !(rows.kind === "standard" && isatty(rows.descriptor)) && process.env.TERM !== "dumb";
  const bar = isShown ? new ProgressBar(process.stderr, { done: 0, total: size.members }) : undefined;
  let done = 0;
  if (size.members * size.bytesEach > MIN_COLLECTED_BYTES) await exposeCollector();
  return solve((progress) => {
    releaseBytes(size.bytesEach * (progress.done - done));
    done = progress.done;
    if (bar) bar.progress = progress;
  }).finally(() => bar?.end());
}
