import type { Real } from "../program/values.js";
import { toPair, pairDiff, type Pair, pairSum } from "./algebra/pair.js";
import type { Memory, PairCell } from "./memory.js";

/** The values of the time that the model's formulas read. */
export interface ModelTime {
  readonly time: Real;
  /** The signed time since the last restart. */
  readonly since: Real;
  /** The distance from the integrator's current time. */
  readonly offset: Real;
}

/** The integrator's time, which always increases. The model's time is this one times the direction of integration. */
export class Clock {
  /** The start of the current step, while step doubling has moved the clock inside it. */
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

  /** Times with a smaller relative difference count as equal, since one decimal number may be computed in two ways. */
  get relativeTimeTolerance(): number {
    return 4 * Math.max(Number.EPSILON, 2 * this.direction.builder.format.epsilon ** 2);
  }

  /** A time near zero may be the difference of larger ones, so the tolerance is at least that of the start time. */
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
    return this.origin ? pairDiff(this.now, this.origin.get()) : this.direction.builder.real(0);
  }

  set(instant: Pair): void {
    this.cell.set(instant);
  }

  markRestart(): void {
    this.origin?.set(this.now);
  }

  until(instant: Pair): Real {
    return pairDiff(instant, this.now);
  }

  after(span: Real): Pair {
    return pairSum(this.now, toPair(span));
  }

  /** The model's time at a distance `span` after the current one. */
  time(span: Real | number = 0): ModelTime {
    const [high, low] = this.now;
    return {
      time: high.add(low.add(span).opaque()).mul(this.direction),
      offset: typeof span === "number" ? this.direction.builder.real(span) : span,
      since: this.sinceRestart.add(span).mul(this.direction),
    };
  }
}
