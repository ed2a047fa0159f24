// Keeps the relative accuracy of a group of unknowns that can grow again, however far it falls.
import type { GrowthPlan } from "../../analysis/growth/plan.js";
import { all, any, type Bool, type Index, type Real } from "../../program/values.js";
import type { Hooks } from "../hooks.js";
import type { Integrator } from "../integrator.js";
import { Groups } from "./groups.js";
import { IntegratingFactor } from "./integrating-factor.js";

/** Below this share of its peak, a group's absolute tolerances shrink with it. All three are choices. */
const LOW_SHARE = 1e-2;
/** Only a group below this share of its peak can underflow. `Tolerance.underflows` covers one that is always tiny. */
const NEGLIGIBLE = 1e-11;
/** An underflowed group is held at this share of the smallest tolerance, since it could not grow from zero. */
const FLOOR = 1e-4;

export function growth(integrator: Integrator, plan: GrowthPlan): Hooks[] {
  const groups = new Groups(integrator, plan);
  const factor = plan.linear > 0 ? [new IntegratingFactor(integrator, groups, plan)] : [];
  return [fallingTolerances(integrator, groups, plan), ...factor, underflowCheck(integrator, groups, plan)];
}

/** Lowers the absolute tolerance of a group in proportion as the group falls below its peak. */
function fallingTolerances(integrator: Integrator, groups: Groups, plan: GrowthPlan): Hooks {
  const { b, space, memory, model, clock, tolerance, y } = integrator;
  const { count, anyLow, underflowed } = groups;
  const formulas = model.field(plan.formulas);
  /** One more than there are groups. The last is 1, for the other unknowns. */
  const factors = memory.vector(count + 1);

  function isLow(group: Index): Bool {
    const low = b.variable(b.bool(true));
    groups.eachUnknown(group, (i) => low.set(low.get().and(tolerance.isBelowPeak(i, y(i), LOW_SHARE))));
    return low.get();
  }

  function update(h: Real): void {
    const values = formulas(clock.time(), y);
    const sourceAmount = (k: Index): Real => {
      const amount = values(k.add(count)).mul(h);
      return amount.isFinite().select(amount, 0);
    };
    space.each(0, count, (group) => {
      const own = groups.largest(group, (i, k) => tolerance.shareOfPeak(i, y(i).abs().add(sourceAmount(k))));
      const share = groups.orTangents(group, own, (i) => tolerance.shareOfPeak(i, y(i).abs()));
      const follows = all(values(group).ne(0), isLow(group), share.gt(0), share.lt(LOW_SHARE));
      factors.put(group, follows.select(share.mul(1 / LOW_SHARE), 1));
      const [size, hasSource] = [groups.size(group, y), groups.largest(group, (_, k) => sourceAmount(k)).gt(0)];
      groups.shareOfPeak.put(group, follows.and(hasSource.not()).select(share, 1));
      // An event or a source term makes the underflowed values irrelevant.
      const replaced = any(size.gt(groups.smallestSize.mul(groups.reseedFactor)), hasSource, size.eq(0));
      underflowed.put(group, replaced.select(0, underflowed(group)));
    });
  }

  return {
    start() {
      factors.set(() => b.real(1));
      underflowed.set(space.zero);
    },
    atolFactor: (i) => (groups.groupOf(i).constant === count ? undefined : factors(groups.groupOf(i))),
    beforeStep(h) {
      const wasLow = anyLow.get();
      anyLow.set(space.fold(b.bool(false), (found, group) => found.or(isLow(group)), count));
      b.if(anyLow.get().or(wasLow), () => update(h));
    },
  };
}

/** An underflowed group is reported as zero. If it grows again, its digits are lost, and the member fails. */
function underflowCheck(integrator: Integrator, groups: Groups, plan: GrowthPlan): Hooks {
  const { b, space, model, clock, y } = integrator;
  const rises = model.field(plan.rises);
  const { underflowed } = groups;
  return {
    changesState: true,
    checkStep(step) {
      const { trial } = step;
      const next = space.keep(trial.next);
      groups.eachIfLow((group) => {
        const vanishes = groups.size(group, trial.next).lt((FLOOR * b.format.least) / b.format.epsilon);
        const stays = underflowed(group).gt(0).and(vanishes);
        groups.eachUnknown(group, (i) => next.put(i, stays.select(y(i), next(i))));
      });
      step.trial = { ...trial, next };
    },
    afterStep() {
      groups.eachIfLow((group) => {
        const size = groups.size(group, y);
        const regrown = size.gt(groups.smallestSize.mul(groups.reseedFactor));
        integrator.endIf(underflowed(group).gt(0).and(regrown), "underflow");
        // With a mass matrix, no test keeps a long step from damping a growing mode, so the group might never come back.
        if (plan.rises.length > 0) {
          b.if(underflowed(group).gt(0), () => integrator.endIf(rises(clock.time(), y)(group).gt(0), "underflow"));
        }
        const leaves = all(groups.shareOfPeak(group).lt(NEGLIGIBLE), size.gt(0), size.lt(groups.smallestSize));
        underflowed.put(group, leaves.select(1, underflowed(group)));
      });
    },
    reported: (_, state) => (i) =>
      groups.groupOf(i).constant === groups.count ? state(i) : underflowed(groups.groupOf(i)).gt(0).select(0, state(i)),
  };
}
