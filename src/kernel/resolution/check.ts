// Rejects a step that may have skipped a pulse, a period or a kink. analysis/resolution/plan.ts explains the bound.
import { ENCLOSURE, type ResolutionPlan, TOLERANCE } from "../../analysis/resolution/plan.js";
import type { Real } from "../../program/values.js";
import { bernsteinWeights, NODES, quarticError } from "../algebra/bernstein.js";
import type { Store, Vec } from "../algebra/space.js";
import type { Field } from "../dynamics.js";
import type { Hooks } from "../hooks.js";
import type { Integrator } from "../integrator.js";
import { type Step, UNRESOLVED_ERROR } from "../step.js";
import type { Trial } from "../steppers/stepper.js";

/** The bound holds for the height of a pulse or kink, which is taken to fill this share of the step. A choice. */
const AREA_SHARE = 0.25;
/** The least error that a rejection reports, so that the next step is about half as long or less. A choice. */
const MIN_ERROR = 10;

export function resolutionCheck(integrator: Integrator, plan: ResolutionPlan): Hooks {
  const { b, space, model, clock, tolerance, y } = integrator;
  const [args, subexpressions, mayBeUnresolved, missed, relativeErrors] = [
    plan.arguments,
    plan.subexpressions,
    [plan.mayBeUnresolved],
    plan.missed,
    plan.relativeErrors,
  ].map((roots) => model.field(roots));
  const [node, weights] = [b.realTable(NODES), bernsteinWeights(b)];

  /** Writes the enclosures of some formulas over the step, from position `first` on. */
  function sample(formulas: Field, count: number, first: number, enclosure: Store, trial: Trial, h: Real): void {
    if (count === 0) return;
    const coefficients = weights.map(() => space.keep(space.zero, count));
    b.for(0, NODES.length, (j) => {
      const values = formulas(clock.time(h.mul(node(j))), space.keep(integrator.interpolated(trial, node(j))));
      space.each(0, count, (k) => coefficients.forEach((c, m) => c.put(k, c(k).add(values(k).mul(weights[m](j))))));
    });
    space.each(0, count, (k) => {
      const c = coefficients.map((coefficient) => coefficient(k));
      const uncertainty = quarticError(c);
      const parts = {
        low: c[1].min(c[2]).min(c[3]).sub(uncertainty).min(c[0]).min(c[4]),
        high: c[1].max(c[2]).max(c[3]).add(uncertainty).max(c[0]).max(c[4]),
        first: c[0],
        last: c[4],
      };
      // `min` and `max` may drop a NaN, so the error estimate is what detects one.
      const defined = uncertainty.isFinite();
      ENCLOSURE.forEach((name, part) =>
        enclosure.put(k.add(first).mul(ENCLOSURE.length).add(part), defined.select(parts[name], NaN)),
      );
    });
  }

  function check(step: Step): void {
    const { trial, h } = step;
    const count = plan.arguments.length;
    const enclosure = space.store(ENCLOSURE.length * (count + plan.subexpressions.length));
    const end = clock.time(h);
    sample(args, count, 0, enclosure, trial, h);
    b.if(mayBeUnresolved(end, trial.next, { enclosure })(b.index(0)).ne(0), () => {
      sample(subexpressions, plan.subexpressions.length, count, enclosure, trial, h);
      const limits = space.store(Object.keys(TOLERANCE).length);
      limits.put(b.index(TOLERANCE.rtol), tolerance.rtol);
      limits.put(b.index(TOLERANCE.epsilon), b.real(b.format.epsilon));
      limits.put(b.index(TOLERANCE.shortStep), h.le(end.time.abs().mul(4 * b.format.epsilon)).select(1, 0));
      const bindings = { enclosure, tolerance: limits };
      const rates = missed(end, trial.next, bindings);
      const area: Vec = (i) => rates(i).mul(h.mul(AREA_SHARE));
      const others = space.largest(relativeErrors(end, trial.next, bindings), plan.relativeErrors.length);
      const worst = tolerance.norm(area, y, trial.next).add(others);
      const bounded = worst.isFinite().select(worst.max(MIN_ERROR).min(UNRESOLVED_ERROR), UNRESOLVED_ERROR);
      step.raiseError(worst.isFinite().and(worst.le(1)).select(0, bounded));
    });
  }

  return { checkStep: (step) => b.if(step.acceptable, () => check(step)) };
}
