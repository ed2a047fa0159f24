// An unknown that leaves zero at a kink of its rate has no size to measure its error by, so no step is short enough to
// pass the kink with a small relative error.
import type { Hooks } from "../hooks.js";
import type { Integrator } from "../integrator.js";
import { shortestStep } from "../stepping/step-size.js";

/** A step within this factor of the shortest one has no error in an unknown that is zero. A choice. */
const NEARLY_SHORTEST = 1000;

export function onsets(integrator: Integrator): Hooks {
  const { b, clock, tolerance, y } = integrator;
  return {
    localError(error, { next }, h) {
      b.if(h.le(clock.now[0].abs().mul(Math.sqrt(b.format.epsilon))), () => tolerance.allowOnset(h, y, next));
      const cannotShrink = h.le(shortestStep(integrator).mul(NEARLY_SHORTEST));
      return (i) => cannotShrink.and(y(i).eq(0)).select(0, error(i));
    },
  };
}
