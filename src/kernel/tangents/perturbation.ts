// Chooses the perturbation of internal differences anew for each step, after Franz and Kiehl, section 2.2.
import type { Perturbation, Tangents } from "../../analysis/tangents/types.js";
import type { Real } from "../../program/values.js";
import type { Hooks } from "../hooks.js";
import type { Integrator } from "../integrator.js";

/**
 * The perturbation starts as a small share of the parameters and of the state, or larger for a parameter that is tiny
 * beside what it is added to. It then shrinks until the truncation error is negligible.
 */
function rescaler(integrator: Integrator, plan: Perturbation): (h: Real) => void {
  const { b, primal, model, clock, y, tolerance } = integrator;
  const { epsilon, least } = b.format;
  const share = Math.cbrt(epsilon);
  const [predicted, motion, bounds, truncation] = [plan.predicted, plan.motion, plan.bounds, plan.truncation].map(
    (roots) => model.field(roots),
  );
  const mode = b.index(plan.mode);

  return (h) => {
    const bindings = { h: () => h, derivative: primal.zero };
    const derivative = primal.keep(predicted(clock.time(), y, bindings));
    const found = bounds(clock.time(), y, { derivative });
    const [own, ofRate] = [found(b.index(0)), found(b.index(1))];
    // A parameter whose effect is below the rounding error of the rates gives no scale, and is treated like one that is
    // zero.
    const ofParameter = own
      .gt(0)
      .and(own.lt(ofRate.mul(epsilon)))
      .select(1, own);
    const wanted = ofParameter.gt(0).select(ofParameter.max(ofRate), 0);
    const largest = primal.largest(y).max(primal.largest(motion(clock.time(), y, bindings)));
    const normwise = primal.largest(derivative).div(largest.eq(0).select(1, largest));
    const allowed = tolerance.allowed(y);
    const componentwise = primal.largest((i) => derivative(i).div(allowed(i))).mul(tolerance.rtol);

    const inverse = normwise.max(wanted.gt(0).select(wanted.reciprocal(), 0));
    const first = inverse.gt(least).select(inverse.reciprocal(), 1).mul(share);
    const floor = first
      .min(componentwise.gt(least).select(componentwise.reciprocal().mul(share), first))
      .min(ofParameter.gt(0).select(ofParameter.mul(share), first))
      .mul(Math.sqrt(epsilon))
      .max(least / epsilon);
    model.modes.put(mode, first.max(floor));
    b.while(
      () => {
        const size = model.modes(mode);
        return size.gt(floor).and(primal.largest(truncation(clock.time(), y, { derivative })).gt(epsilon));
      },
      () => model.modes.put(mode, model.modes(mode).mul(0.25)),
    );
  };
}

/** Exact tangents need no hooks, since they are only more unknowns. */
export function tangents(integrator: Integrator, { difference }: Tangents): Hooks {
  if (!difference) return {};
  const rescale = rescaler(integrator, difference);
  return { beforeStepperStarts: () => rescale(integrator.b.real(0)), beforeStep: rescale };
}
