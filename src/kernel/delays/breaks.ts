// Breaking points. Each tracked lag reads within one smooth piece of the past, between two of them, until an event
// moves it on to the next. That event makes a breaking point of its own, one order smoother.
import type { Tracked } from "../../analysis/delays/plan.js";
import type { Cell } from "../../program/builder.js";
import type { Bool, Real } from "../../program/values.js";
import { range } from "../../support/arrays.js";
import type { Integrator } from "../integrator.js";
import type { Record, Ring } from "./ring.js";

/** A jump in a higher derivative than this is left to the step control. */
const ROUGHEST_IGNORED = 5;
/** A record that does not exist, and a time that never comes. */
export const NONE = 1e30;

export class Breaks {
  /** For each lag, the records that start its piece and the next one. The history is record -1. */
  readonly pieces: { readonly first: Cell<Real>; readonly next: Cell<Real> }[];
  /** The order and the delays of the point that is now. */
  private readonly order: Cell<Real>;
  private readonly delays: Cell<Real>[];

  constructor(
    private readonly integrator: Integrator,
    private readonly ring: Ring,
    private readonly tracked: readonly Tracked[],
  ) {
    const { memory, problem } = integrator;
    this.pieces = tracked.map(() => ({ first: memory.real(), next: memory.real() }));
    this.order = memory.real();
    this.delays = range(problem.tangents?.count ?? 0).map(() => memory.real());
  }

  start(): void {
    for (const { first, next } of this.pieces) {
      first.set(-1);
      next.set(NONE);
    }
    this.order.set(ROUGHEST_IGNORED);
    this.mark(this.integrator.b.real(0));
  }

  /** Notes that a derivative of some order jumps now. It is called within a restart, which then goes on. */
  mark(order: Real): void {
    const { integrator, ring } = this;
    const { b, model, problem } = integrator;
    b.if(order.lt(this.order.get()), () => {
      this.order.set(order);
      this.delays.forEach((delay, k) => delay.set(model.modes(b.index(problem.tangents!.shifts!.mode + k))));
      this.pieces.forEach(({ first, next }, lag) =>
        b.if(next.get().ge(ring.count.get()).and(first.get().lt(ring.count.get())), () =>
          this.aim(lag, ring.count.get()),
        ),
      );
    });
  }

  /** Moves a lag, whose length is now `length`, past all breaking points that it has reached. */
  pass(lag: number, length: Real): void {
    const { integrator, ring } = this;
    const { b, clock } = integrator;
    const { first, next } = this.pieces[lag];
    const [roughest, record, going] = [
      b.variable(b.real(ROUGHEST_IGNORED)),
      b.variable(next.get()),
      b.variable(b.bool(true)),
    ];
    integrator.endIf(record.get().lt(ring.oldest), "history");
    b.while(
      () => going.get().and(record.get().le(ring.count.get())),
      () => {
        const order = this.isNow(record.get()).select(this.order.get(), ring.record(record.get()).order.get());
        const rough = order.lt(ROUGHEST_IGNORED);
        const reached = record
          .get()
          .eq(next.get())
          .or(ring.offsetOf(record.get()).add(length).le(clock.timeTolerance.mul(2)));
        going.set(rough.not().or(reached));
        first.set(rough.and(reached).select(record.get(), first.get()));
        roughest.set(reached.select(roughest.get().min(order), roughest.get()));
        record.set(record.get().add(going.get().select(1, 0)));
      },
    );
    this.aim(lag, going.get().select(NONE, record.get()));
    this.mark(roughest.get().add(Number(!this.tracked[lag].rough)));
  }

  /** Writes the point that is now into the record of a step that is taken. */
  keep(record: Record): void {
    record.order.set(this.order.get());
    record.delays.forEach((cell, k) => cell.set(this.delays[k].get()));
    this.order.set(ROUGHEST_IGNORED);
  }

  private isNow(record: Real): Bool {
    return record.ge(this.ring.count.get());
  }

  private aim(lag: number, record: Real): void {
    const { ring } = this;
    const { b, model } = this.integrator;
    const { mode, tangents = [] } = this.tracked[lag];
    const [exists, known] = [record.lt(NONE), record.min(ring.count.get())];
    this.pieces[lag].next.set(record);
    ring
      .startOf(known)
      .forEach((part, k) => model.modes.put(b.index(mode + k), exists.select(part, k === 0 ? NONE : 0)));
    tangents.forEach((own, k) =>
      model.modes.put(
        b.index(own),
        this.isNow(record).select(this.delays[k].get(), ring.record(known).delays[k].get()),
      ),
    );
  }
}
