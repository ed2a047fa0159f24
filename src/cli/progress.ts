import type { Progress } from "../plan/options.js";
import { duration, whole } from "../support/figures.js";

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
    const elapsed = performance.now() - this.start;
    const bar = "#".repeat(Math.floor((BAR_WIDTH * done) / total)).padEnd(BAR_WIDTH, "-");
    const time = done > 0 ? `${duration((elapsed * (total - done)) / done)} left` : `${duration(elapsed)} so far`;
    const line = `[${bar}] ${Math.floor((100 * done) / total)}%  ${whole(done)} of ${whole(total)}  ${time}`;
    // A line that wraps cannot be redrawn. Some terminals give their width as 0.
    this.terminal.write(`\r${line.slice(0, (this.terminal.columns || 80) - 1)}${ERASE_TO_END}`);
    this.drawn = true;
  }
}
