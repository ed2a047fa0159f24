// Chooses the perturbation of internal differences anew for each step, after Franz and Kiehl, section 2.2.
import type { Perturbation, Tangents } from "../../analysis/tangents/types.js";
import type { Real } from "../../program/values.js";
import type { Hooks } from "../hooks.js";
import type { Integrator } from "../integrator.js";

/**
 * It starts from a small share of the parameters and of the state. A parameter that is tiny beside what it is added to
 * gets more. Then it shrinks until the model looks linear, for unknowns of very different sizes.
 */
function rescaler(integrator: Integrator, plan: Perturbation): (h: Real) => void {
  const { b, plain, model, clock, y, tolerance } = integrator;
  const { epsilon, least } = b.format;
  const share = Math.cbrt(epsilon);
  const [outlook, motion, bounds, truncation] = [plan.outlook, plan.motion, plan.bounds, plan.truncation].map((roots) =>
    model.field(roots),
  );
  const mode = b.index(plan.mode);

  return (h) => {
    const ahead = { h: () => h, derivative: plain.zero };
    const derivative = plain.keep(outlook(clock.time(), y, ahead));
    const found = bounds(clock.time(), y, { derivative });
    const [own, ofRate] = [found(b.index(0)), found(b.index(1))];
    // A parameter that is lost in the rounding of the rates gives no scale, and is treated as one of zero.
    const ofParameter = own
      .gt(0)
      .and(own.lt(ofRate.mul(epsilon)))
      .select(1, own);
    const wanted = ofParameter.gt(0).select(ofParameter.max(ofRate), 0);
    const largest = plain.largest(y).max(plain.largest(motion(clock.time(), y, ahead)));
    const generous = plain.largest(derivative).div(largest.eq(0).select(1, largest));
    const allowed = tolerance.allowed(y);
    const careful = plain.largest((i) => derivative(i).div(allowed(i))).mul(tolerance.rtol);

    const inverse = generous.max(wanted.gt(0).select(wanted.reciprocal(), 0));
    const first = inverse.gt(least).select(inverse.reciprocal(), 1).mul(share);
    const floor = first
      .min(careful.gt(least).select(careful.reciprocal().mul(share), first))
      .min(ofParameter.gt(0).select(ofParameter.mul(share), first))
      .mul(Math.sqrt(epsilon))
      .max(least / epsilon);
    model.modes.put(mode, first.max(floor));
    b.while(
      () => {
        const size = model.modes(mode);
        return size.gt(floor).and(plain.largest(truncation(clock.time(), y, { derivative })).gt(epsilon));
      },
      () => model.modes.put(mode, model.modes(mode).mul(0.25)),
    );
  };
}

/** Exact tangents need no hooks, since they are only more unknowns. */
export function tangents(integrator: Integrator, { difference }: Tangents): Hooks {
  if (!difference) return {};
  const rescale = rescaler(integrator, difference);
  return { beforeMethod: () => rescale(integrator.b.real(0)), beforeStep: rescale };
}
