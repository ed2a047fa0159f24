// Tracks the breaking points of a delay equation. Each lag reads from one smooth piece of the history, between two of
// them. When it reaches the next, an event moves it on and adds a new breaking point, one order smoother.
import type { TrackedLag } from "../../analysis/delays/lags.js";
import type { Cell } from "../../program/builder.js";
import type { Bool, Index, Real } from "../../program/values.js";
import { range } from "../../support/arrays.js";
import type { Store } from "../algebra/space.js";
import type { Integrator } from "../integrator.js";
import type { StepRecord, StepRing } from "./ring.js";

/** A jump in a derivative of this order or higher is left to the error control. A choice. */
const MIN_IGNORED_ORDER = 5;
/** Stands for no record, and for an infinite time. */
export const NONE = 1e30;

export class BreakingPoints {
  /**
   * For each lag, the records that start its current piece and the next. The initial history is record -1. A lag that
   * is not tracked has one piece.
   */
  readonly first: Store;
  readonly next: Store;
  /** For a breaking point at the current time: the lowest derivative that jumps, and the sensitivities of that time. */
  private readonly order: Cell<Real>;
  private readonly dtdp: Cell<Real>[];

  constructor(
    private readonly integrator: Integrator,
    private readonly ring: StepRing,
    private readonly tracked: readonly TrackedLag[],
    lags: number,
  ) {
    const { memory, problem } = integrator;
    [this.first, this.next] = [memory.vector(lags), memory.vector(lags)];
    this.order = memory.real();
    this.dtdp = range(problem.tangents?.count ?? 0).map(() => memory.real());
  }

  start(): void {
    const { b } = this.integrator;
    this.first.set(() => b.real(-1));
    this.next.set(() => b.real(NONE));
    this.order.set(MIN_IGNORED_ORDER);
    this.mark(b.real(0));
  }

  /** Adds a breaking point at the current time, where the derivative of this order jumps. Only within a restart. */
  mark(order: Real): void {
    const { integrator, ring } = this;
    const { b, space, model, problem } = integrator;
    b.if(order.lt(this.order.get()), () => {
      this.order.set(order);
      this.dtdp.forEach((dtdpK, k) => dtdpK.set(model.modes(b.index(problem.tangents!.eventTimes!.mode + k))));
      if (this.tracked.length === 0) return;
      space.each(0, this.tracked.length, (lag) =>
        b.if(this.next(lag).ge(ring.count.get()).and(this.first(lag).lt(ring.count.get())), () =>
          this.setNext(lag, ring.count.get()),
        ),
      );
    });
  }

  /** Moves a lag, whose length is now `length`, past all breaking points that it has reached. */
  pass(lag: Index, length: Real): void {
    const { integrator, ring } = this;
    const { b, clock } = integrator;
    const { first, next } = this;
    const [lowestOrder, record, going] = [
      b.variable(b.real(MIN_IGNORED_ORDER)),
      b.variable(next(lag)),
      b.variable(b.bool(true)),
    ];
    integrator.endIf(record.get().lt(ring.oldest), "history");
    b.while(
      () => going.get().and(record.get().le(ring.count.get())),
      () => {
        const order = this.isNow(record.get()).select(this.order.get(), ring.record(record.get()).order.get());
        const isBreakingPoint = order.lt(MIN_IGNORED_ORDER);
        const reached = record
          .get()
          .eq(next(lag))
          .or(ring.offsetOf(record.get()).add(length).le(clock.timeTolerance.mul(2)));
        going.set(isBreakingPoint.not().or(reached));
        first.put(lag, isBreakingPoint.and(reached).select(record.get(), first(lag)));
        lowestOrder.set(reached.select(lowestOrder.get().min(order), lowestOrder.get()));
        record.set(record.get().add(going.get().select(1, 0)));
      },
    );
    this.setNext(lag, going.get().select(NONE, record.get()));
    const smoothing = b.realTable(this.tracked.map(({ isAlgebraic }) => Number(!isAlgebraic)));
    this.mark(lowestOrder.get().add(smoothing(lag)));
  }

  /** Writes the breaking point at the current time, if any, into the record of an accepted step. */
  writeTo(record: StepRecord): void {
    record.order.set(this.order.get());
    record.dtdp.forEach((cell, k) => cell.set(this.dtdp[k].get()));
    this.order.set(MIN_IGNORED_ORDER);
  }

  private isNow(record: Real): Bool {
    return record.ge(this.ring.count.get());
  }

  private setNext(lag: Index, record: Real): void {
    const { ring } = this;
    const { space, model } = this.integrator;
    const mode = space.table(this.tracked.map((own) => own.mode))(lag);
    const tangents = this.dtdp.map((_, k) => space.table(this.tracked.map((own) => own.tangents![k]))(lag));
    const [exists, known] = [record.lt(NONE), record.min(ring.count.get())];
    this.next.put(lag, record);
    ring.startOf(known).forEach((part, k) => model.modes.put(mode.add(k), exists.select(part, k === 0 ? NONE : 0)));
    tangents.forEach((own, k) =>
      model.modes.put(own, this.isNow(record).select(this.dtdp[k].get(), ring.record(known).dtdp[k].get())),
    );
  }
}
