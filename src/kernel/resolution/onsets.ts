// Where an unknown leaves zero at a kink of its rate, no step is short enough to make its relative error small. This
// relaxes the error test there.
import type { Hooks } from "../hooks.js";
import type { Integrator } from "../integrator.js";
import { shortestStep } from "../stepping/step-size.js";

/** A step within this factor of the minimum ignores the error of an unknown that starts it at zero. A choice. */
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
