// Fails a member in f32 or df64 whose formulas overflow, or whose time is too coarse for its forcing.
import type { RangePlan } from "../../analysis/range/plan.js";
import type { Bool, Index, Int } from "../../program/values.js";
import { range } from "../../support/arrays.js";
import { type Store, times, type Vec } from "../algebra/space.js";
import type { Field } from "../dynamics.js";
import type { Commit, Hooks } from "../hooks.js";
import { hasSucceeded, type Integrator } from "../integrator.js";
import { CODE } from "../status.js";

/** An overflow may change a reported value by this share, or by an amount that is next to zero in f32. A choice. */
const VALUE_TOLERANCE = { relative: 1e-5, absolute: 1e-30 };
/** The error from rounding the time may be this share of an unknown's own change, and of its peak. A choice. */
const MAX_TIME_ERROR = 1e-3;

export class RangeCheck implements Hooks {
  private readonly fields: Record<"criticalArguments" | "rateChanges" | "values" | "timeErrors", Field>;
  /** For each forced unknown: the excess error from rounding the time so far, its maximum, and the peak. */
  private readonly excess: Store;
  private readonly worst: Store;
  private readonly peak: Store;

  constructor(
    private readonly integrator: Integrator,
    private readonly plan: RangePlan,
  ) {
    const { model, memory } = integrator;
    this.fields = {
      criticalArguments: model.field(plan.criticalArguments),
      rateChanges: model.field(plan.rateChanges),
      values: model.field(plan.values),
      timeErrors: model.field(plan.timeErrors),
    };
    [this.excess, this.worst, this.peak] = range(3).map(() => memory.vector(plan.forced.length));
  }

  start(): void {
    for (const store of [this.excess, this.worst, this.peak]) store.set(this.integrator.space.zero);
  }

  commit({ h, next }: Commit): void {
    const { integrator, plan, fields, excess, worst, peak } = this;
    const { b, space, clock, tolerance, y } = integrator;
    const end = clock.time(h);
    if (plan.criticalArguments.length > 0) {
      const size = space.largest(fields.criticalArguments(end, next), plan.criticalArguments.length);
      b.if(size.isFinite().not(), () => {
        const count = plan.values.length / 2;
        const values = fields.values(end, next);
        const { relative, absolute } = VALUE_TOLERANCE;
        // A value that is not finite is reported where it is used.
        const change: Vec = (k) =>
          values(k)
            .isFinite()
            .select(values(k.add(count)).sub(values(k)).div(values(k).abs().mul(relative).add(absolute)), 0);
        const error = tolerance
          .norm(times(fields.rateChanges(end, next), h), y, next)
          .add(space.largest(change, count));
        integrator.endIf(error.isFinite().and(error.le(1)).not(), "overflow");
      });
    }
    if (plan.forced.length === 0) return;
    const [errors, unknown] = [fields.timeErrors(end, next, { h: () => h }), space.table(plan.forced)];
    excess.set((k) => {
      const covered = next(unknown(k))
        .sub(y(unknown(k)))
        .abs()
        .mul(MAX_TIME_ERROR);
      const kept = excess(k).mul(errors(k.add(plan.forced.length)));
      return kept.add(errors(k).mul(b.format.epsilon)).sub(covered).max(0);
    });
    worst.set((k) => worst(k).max(excess(k)));
    peak.set((k) =>
      peak(k)
        .max(y(unknown(k)).abs())
        .max(next(unknown(k)).abs()),
    );
  }

  /** This test is made at the end, when the peak of each unknown is known. */
  finish(status: Int): Int {
    const { b, space } = this.integrator;
    const exceeds = (k: Index): Bool => this.worst(k).gt(this.peak(k).mul(MAX_TIME_ERROR));
    const isCoarse = space.fold(b.bool(false), (any, k) => any.or(exceeds(k)), this.plan.forced.length);
    return hasSucceeded(status).and(isCoarse).select(b.int(CODE.coarsetime), status);
  }
}
