// Tracks the breaking points of a delay equation. Each lag reads from one smooth piece of the history, between two of
// them. When it reaches the next, an event moves it on and adds a new breaking point, one order smoother.
import type { TrackedLag } from "../../analysis/delays/lags.js";
import type { Cell } from "../../program/builder.js";
import type { Bool, Real } from "../../program/values.js";
import { range } from "../../support/arrays.js";
import type { Integrator } from "../integrator.js";
import type { StepRecord, StepRing } from "./ring.js";

/** A jump in a derivative of this order or higher is left to the error control. A choice. */
const MIN_IGNORED_ORDER = 5;
/** Stands for no record, and for an infinite time. */
export const NONE = 1e30;

export class BreakingPoints {
  /** For each lag, the records that start its current piece and the next. The initial history is record -1. */
  readonly pieces: { readonly first: Cell<Real>; readonly next: Cell<Real> }[];
  /** For a breaking point at the current time: the lowest derivative that jumps, and the sensitivities of that time. */
  private readonly order: Cell<Real>;
  private readonly dtdp: Cell<Real>[];

  constructor(
    private readonly integrator: Integrator,
    private readonly ring: StepRing,
    private readonly tracked: readonly TrackedLag[],
  ) {
    const { memory, problem } = integrator;
    this.pieces = tracked.map(() => ({ first: memory.real(), next: memory.real() }));
    this.order = memory.real();
    this.dtdp = range(problem.tangents?.count ?? 0).map(() => memory.real());
  }

  start(): void {
    for (const { first, next } of this.pieces) {
      first.set(-1);
      next.set(NONE);
    }
    this.order.set(MIN_IGNORED_ORDER);
    this.mark(this.integrator.b.real(0));
  }

  /** Adds a breaking point at the current time, where the derivative of this order jumps. Only within a restart. */
  mark(order: Real): void {
    const { integrator, ring } = this;
    const { b, model, problem } = integrator;
    b.if(order.lt(this.order.get()), () => {
      this.order.set(order);
      this.dtdp.forEach((dtdpK, k) => dtdpK.set(model.modes(b.index(problem.tangents!.eventTimes!.mode + k))));
      this.pieces.forEach(({ first, next }, lag) =>
        b.if(next.get().ge(ring.count.get()).and(first.get().lt(ring.count.get())), () =>
          this.setNext(lag, ring.count.get()),
        ),
      );
    });
  }

  /** Moves a lag, whose length is now `length`, past all breaking points that it has reached. */
  pass(lag: number, length: Real): void {
    const { integrator, ring } = this;
    const { b, clock } = integrator;
    const { first, next } = this.pieces[lag];
    const [lowestOrder, record, going] = [
      b.variable(b.real(MIN_IGNORED_ORDER)),
      b.variable(next.get()),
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
          .eq(next.get())
          .or(ring.offsetOf(record.get()).add(length).le(clock.timeTolerance.mul(2)));
        going.set(isBreakingPoint.not().or(reached));
        first.set(isBreakingPoint.and(reached).select(record.get(), first.get()));
        lowestOrder.set(reached.select(lowestOrder.get().min(order), lowestOrder.get()));
        record.set(record.get().add(going.get().select(1, 0)));
      },
    );
    this.setNext(lag, going.get().select(NONE, record.get()));
    this.mark(lowestOrder.get().add(Number(!this.tracked[lag].isAlgebraic)));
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

  private setNext(lag: number, record: Real): void {
    const { ring } = this;
    const { b, model } = this.integrator;
    const { mode, tangents = [] } = this.tracked[lag];
    const [exists, known] = [record.lt(NONE), record.min(ring.count.get())];
    this.pieces[lag].next.set(record);
    ring
      .startOf(known)
      .forEach((part, k) => model.modes.put(b.index(mode + k), exists.select(part, k === 0 ? NONE : 0)));
    tangents.forEach((own, k) =>
      model.modes.put(b.index(own), this.isNow(record).select(this.dtdp[k].get(), ring.record(known).dtdp[k].get())),
    );
  }
}
