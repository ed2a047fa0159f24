// Near zero a group is a linear system, y' = A y. Once it is negligible, the lane integrates u in y = u exp(s) instead:
// u' = (A - r) u with s' = r, where r is the rate at which the group was last seen to change. Then u stays near one size,
// so that it cannot underflow, and a steady decay allows steps of any length.
import type { GrowthPlan } from "../../analysis/growth/plan.js";
import type { Cell } from "../../program/builder.js";
import { exp } from "../../program/elementary/exponential.js";
import { log } from "../../program/elementary/logarithm.js";
import { all, type Bool, type Index, type Int, type Real } from "../../program/values.js";
import { range } from "../../support/arrays.js";
import type { Bindings } from "../algebra/formulas.js";
import type { Store, Vec } from "../algebra/space.js";
import type { ModelTime } from "../clock.js";
import type { Hooks } from "../hooks.js";
import type { Integrator } from "../integrator.js";
import { SHARED_INT } from "../layout.js";
import type { Groups } from "./groups.js";

// The following constants are choices.
/** The factor is used below this share of the group's peak if nothing needs its digits, and else near underflow. */
const NEGLIGIBLE = 1e-20;
const NEAR_UNDERFLOW = 64;
/** The rate is estimated again when the logarithm of u has drifted this far. */
const MAX_DRIFT = 2;
/** A group that has shrunk by exp(-700) under the factor, and has cost this many steps, is allowed to underflow. */
const [MIN_EXPONENT, MAX_STEPS] = [-700, 20_000];
/** Up to this many such steps do not count against the default limit. */
const MAX_EXTRA_STEPS = 1e6;

export class IntegratingFactor implements Hooks {
  readonly symbols = { roles: ["factorRate"] as const, values: (): Bindings => ({ factorRate: this.rate }) };
  /** For each group, the size at which u is kept. It is 0 while the group has no factor, as are s and r. */
  private readonly keptSize: Store;
  private readonly rate: Store;
  /** The exponent s at the last estimate, and the time of that as a pair. */
  private readonly exponent: Store;
  private readonly estimated: [Store, Store];
  /** The steps taken while some group had a factor. */
  private readonly steps: Cell<Real>;

  constructor(
    private readonly integrator: Integrator,
    private readonly groups: Groups,
    private readonly plan: GrowthPlan,
  ) {
    const { memory } = integrator;
    const [keptSize, rate, exponent, high, low] = range(5).map(() => memory.vector(plan.linear));
    [this.keptSize, this.rate, this.exponent, this.estimated] = [keptSize, rate, exponent, [high, low]];
    this.steps = memory.real();
  }

  start(): void {
    for (const store of [this.keptSize, this.rate, this.exponent, ...this.estimated]) {
      store.set(this.integrator.space.zero);
    }
  }

  /** Limits the step so that a growing group cannot become significant within it. */
  limitStep(h: Real): Real {
    const { b, clock } = this.integrator;
    const limit = b.variable(h);
    this.eachWithFactor((group) => {
      const rise = this.rate(group).mul(clock.direction);
      const room = b.real(2 * MAX_DRIFT).sub(this.exponentNow(group));
      limit.set(rise.gt(0).select(limit.get().min(room.div(rise)), limit.get()));
    });
    return limit.get();
  }

  /** Ends the factor of a group to which an event has given a new value. */
  beforeStepperStarts(): void {
    const { integrator, groups } = this;
    this.eachWithFactor((group) => {
      const size = groups.size(group, integrator.y);
      integrator.b.if(size.eq(0).or(size.gt(this.keptSize(group).mul(groups.reseedFactor))), () => this.end(group));
    });
  }

  afterStep(): Bool {
    const { integrator, groups, keptSize } = this;
    const { b, y } = integrator;
    const [changed, counts] = [b.variable(b.bool(false)), b.variable(b.real(0))];
    groups.eachIfLow((group) => {
      const [size, least] = [groups.size(group, y), groups.smallestSize.mul(NEAR_UNDERFLOW)];
      const isTiny = groups
        .shareOfPeak(group)
        .lt(size.lt(least).select(Math.sqrt(NEGLIGIBLE), this.plan.early ? NEGLIGIBLE : 0));
      b.if(all(keptSize(group).eq(0), groups.underflowed(group).eq(0), isTiny, size.gt(0)), () => {
        keptSize.put(group, size.max(least));
        this.markEstimate(group);
      });
      b.if(keptSize(group).gt(0).and(size.gt(0)), () => {
        counts.set(1);
        changed.set(changed.get().or(this.adjust(group, size)));
      });
    }, this.plan.linear);
    this.steps.set(this.steps.get().add(counts.get()).min(MAX_EXTRA_STEPS));
    return changed.get();
  }

  /** Brings u back to its kept size if it has drifted, or ends the factor. Returns whether it changed the state. */
  private adjust(group: Index, size: Real): Bool {
    const { integrator, groups, keptSize, rate } = this;
    const drift = log(size.div(keptSize(group)));
    const exponent = this.exponentNow(group).add(drift);
    const [risen, drifted] = [exponent.gt(1), drift.abs().gt(MAX_DRIFT)];
    const abandoned = exponent.lt(MIN_EXPONENT).and(this.steps.get().gt(MAX_STEPS));
    const changes = risen.or(drifted).or(abandoned);
    integrator.b.if(changes, () => {
      const wanted = abandoned.select(
        groups.smallestSize.mul(0.5),
        keptSize(group).mul(exp(risen.select(exponent, 0))),
      );
      groups.scale(group, wanted.div(size));
      const correction = drift.div(this.elapsed(group));
      if (this.plan.hasRates) rate.put(group, rate(group).add(correction.isFinite().select(correction, 0)));
      this.exponent.put(group, exponent);
      this.markEstimate(group);
      groups.underflowed.put(group, abandoned.select(1, 0));
      integrator.b.if(risen.or(abandoned), () => this.end(group));
    });
    return changes;
  }

  reported(t: ModelTime, state: Vec): Vec {
    const { integrator, groups, plan } = this;
    const { b, space, clock } = integrator;
    const factors = space.keep(() => b.real(1), groups.count + 1);
    this.eachWithFactor((group) => {
      const ahead = this.rate(group).mul(t.offset).mul(clock.direction);
      factors.put(group, exp(this.exponentNow(group).add(ahead)));
    });
    return (i) =>
      (groups.groupOf(i).constant ?? 0) >= plan.linear ? state(i) : state(i).mul(factors(groups.groupOf(i)));
  }

  /** A growing group is not steady, even while its reported value is zero. */
  isUnsteady(): Bool {
    const { integrator, groups } = this;
    const rises = integrator.b.variable(integrator.b.bool(false));
    this.eachWithFactor((group) => {
      const drift = log(groups.size(group, integrator.y).div(this.keptSize(group)));
      rises.set(rises.get().or(this.rate(group).mul(this.elapsed(group)).add(drift).gt(0)));
    });
    return rises.get();
  }

  extraSteps(): Int {
    // A step limit that the user gives is not extended.
    const isDefault = this.integrator.b.sharedIndex(SHARED_INT.stepsPerStop).toInt().gt(0);
    return isDefault.select(this.steps.get(), 0).toInt();
  }

  /** The model's time since the last estimate. */
  private elapsed(group: Index): Real {
    const { clock } = this.integrator;
    return clock.until([this.estimated[0](group), this.estimated[1](group)]).mul(clock.direction.neg());
  }

  private exponentNow(group: Index): Real {
    return this.exponent(group).add(this.rate(group).mul(this.elapsed(group)));
  }

  private markEstimate(group: Index): void {
    this.estimated.forEach((store, k) => store.put(group, this.integrator.clock.now[k]));
  }

  private end(group: Index): void {
    for (const store of [this.keptSize, this.rate, this.exponent]) store.put(group, this.integrator.b.real(0));
  }

  private eachWithFactor(body: (group: Index) => void): void {
    const { integrator, groups, plan } = this;
    groups.eachIfLow((group) => integrator.b.if(this.keptSize(group).gt(0), () => body(group)), plan.linear);
  }
}
