import type { Real } from "../program/values.js";
import { exactly, gap, type Pair, pairSum } from "./algebra/pair.js";
import type { Memory, PairCell } from "./memory.js";

/** A time as the model's formulas see it. */
export interface Moment {
  readonly time: Real;
  /** The signed time since the last restart. */
  readonly since: Real;
  /** How far it is from the lane's own time. */
  readonly ahead: Real;
}

/** A lane's time. It always runs forward; the model's time is this one times the direction. */
export class Clock {
  /** The start of the step that is under way, while a stepper has moved the clock inside it. */
  stepStart?: Pair;
  private readonly cell: PairCell;
  private readonly origin?: PairCell;

  constructor(
    memory: Memory,
    readonly direction: Real,
    private readonly start: Real,
    restarts: boolean,
  ) {
    this.cell = memory.pair();
    this.origin = restarts ? memory.pair() : undefined;
  }

  get now(): Pair {
    return this.cell.get();
  }

  /** Times that differ by less than this share count as one: they are one decimal number, computed in two ways. */
  get relativeTimeTolerance(): number {
    return 4 * Math.max(Number.EPSILON, 2 * this.direction.builder.format.epsilon ** 2);
  }

  /** Near zero a time is the difference of larger ones, and has their rounding errors. */
  timeToleranceAt([time]: Pair): Real {
    return time.abs().max(this.start.abs()).mul(this.relativeTimeTolerance);
  }

  get timeTolerance(): Real {
    return this.timeToleranceAt(this.now);
  }

  get justBefore(): Pair {
    const { least, epsilon } = this.direction.builder.format;
    return this.after(this.timeTolerance.max(least / epsilon).neg());
  }

  get sinceRestart(): Real {
    return this.origin ? gap(this.now, this.origin.get()) : this.direction.builder.real(0);
  }

  set(instant: Pair): void {
    this.cell.set(instant);
  }

  markRestart(): void {
    this.origin?.set(this.now);
  }

  until(instant: Pair): Real {
    return gap(instant, this.now);
  }

  after(span: Real): Pair {
    return pairSum(this.now, exactly(span));
  }

  /** The model's time a span later. */
  time(span: Real | number = 0): Moment {
    const [high, low] = this.now;
    return {
      time: high.add(low.add(span).opaque()).mul(this.direction),
      ahead: typeof span === "number" ? this.direction.builder.real(span) : span,
      since: this.sinceRestart.add(span).mul(this.direction),
    };
  }
}
