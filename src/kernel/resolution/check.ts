// Rejects a step that may have passed over a pulse, a period or a kink. plan.ts has the reasoning.
import { HULL, type ResolutionPlan, TOLERANCE } from "../../analysis/resolution/plan.js";
import type { Real } from "../../program/values.js";
import { bernsteinWeights, NODES, quarticDoubt } from "../algebra/bernstein.js";
import type { Store, Vec } from "../algebra/space.js";
import type { Field } from "../dynamics.js";
import type { Hooks } from "../hooks.js";
import type { Integrator } from "../integrator.js";
import { type Step, UNRESOLVED_ERROR } from "../step.js";
import type { Trial } from "../steppers/stepper.js";

/** The bound is a height over the whole step, and a pulse or a kink fills a part of that. A choice. */
const AREA_SHARE = 0.25;
/** The least error that a rejection reports. The bound says little about a better step, so the next is at most half. */
const MIN_ERROR = 10;

export function resolutionCheck(integrator: Integrator, plan: ResolutionPlan): Hooks {
  const { b, space, model, clock, tolerance, y } = integrator;
  const [args, operands, suspect, missed, ratios] = [
    plan.arguments,
    plan.operands,
    [plan.suspect],
    plan.missed,
    plan.ratios,
  ].map((roots) => model.field(roots));
  const [node, weights] = [b.realTable(NODES), bernsteinWeights(b)];

  /** Writes the hulls of some formulas over the step, from position `first` on. */
  function sample(formulas: Field, count: number, first: number, hull: Store, trial: Trial, h: Real): void {
    if (count === 0) return;
    const coefficients = weights.map(() => space.keep(space.zero, count));
    b.for(0, NODES.length, (j) => {
      const values = formulas(clock.time(h.mul(node(j))), space.keep(integrator.interpolated(trial, node(j))));
      space.each(0, count, (k) => coefficients.forEach((c, m) => c.put(k, c(k).add(values(k).mul(weights[m](j))))));
    });
    space.each(0, count, (k) => {
      const c = coefficients.map((coefficient) => coefficient(k));
      const doubt = quarticDoubt(c);
      const parts = {
        low: c[1].min(c[2]).min(c[3]).sub(doubt).min(c[0]).min(c[4]),
        high: c[1].max(c[2]).max(c[3]).add(doubt).max(c[0]).max(c[4]),
        first: c[0],
        last: c[4],
      };
      // A minimum can hide a NaN.
      const defined = doubt.isFinite();
      HULL.forEach((name, part) => hull.put(k.add(first).mul(HULL.length).add(part), defined.select(parts[name], NaN)));
    });
  }

  function check(step: Step): void {
    const { trial, h } = step;
    const count = plan.arguments.length;
    const hull = space.store(HULL.length * (count + plan.operands.length));
    const end = clock.time(h);
    sample(args, count, 0, hull, trial, h);
    b.if(suspect(end, trial.next, { hull })(b.index(0)).ne(0), () => {
      sample(operands, plan.operands.length, count, hull, trial, h);
      const limits = space.store(Object.keys(TOLERANCE).length);
      limits.put(b.index(TOLERANCE.rtol), tolerance.rtol);
      limits.put(b.index(TOLERANCE.epsilon), b.real(b.format.epsilon));
      limits.put(b.index(TOLERANCE.shortStep), h.le(end.time.abs().mul(4 * b.format.epsilon)).select(1, 0));
      const bindings = { hull, tolerance: limits };
      const rates = missed(end, trial.next, bindings);
      const area: Vec = (i) => rates(i).mul(h.mul(AREA_SHARE));
      const others = space.largest(ratios(end, trial.next, bindings), plan.ratios.length);
      const worst = tolerance.norm(area, y, trial.next).add(others);
      const bounded = worst.isFinite().select(worst.max(MIN_ERROR).min(UNRESOLVED_ERROR), UNRESOLVED_ERROR);
      step.raiseError(worst.isFinite().and(worst.le(1)).select(0, bounded));
    });
  }

  return { checkStep: (step) => b.if(step.acceptable, () => check(step)) };
}
