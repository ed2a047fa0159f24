// Each lane chooses its own steps.
import { all } from "../../program/values.js";
import type { Integrator } from "../integrator.js";
import { type Control, controlledStep } from "./controlled.js";
import { Controller } from "./controller.js";
import type { Driver } from "./driver.js";
import { checkStepSize, firstStep } from "./step-size.js";

/** After an event inside a step, the next is at most this many times the accepted part, or h / 4. A choice. */
const MAX_GROWTH_AFTER_CUT = 10;

export function adaptive(integrator: Integrator, control: Control): Driver {
  const { b, memory } = integrator;
  const wanted = memory.real();
  const controller = new Controller(memory, control.errorPower);

  return {
    begin(derivative) {
      wanted.set(firstStep(integrator, derivative));
      controller.reset();
    },
    step() {
      const { step, shortened } = controlledStep(integrator, control, wanted.get());
      const { acceptable, taken } = step;
      const { h, couldGrow } = controller.next(step, shortened);
      let next = h.max(step.retryLength);
      if (integrator.has("nextStop", "preferredEnd")) {
        // A step that was shortened to end on a stop does not lower the step size. One that an event cut short does,
        // since long steps are wasted while events are frequent.
        next = all(acceptable, shortened, couldGrow).select(next.max(wanted.get()), next);
        next = acceptable
          .and(taken.lt(step.h))
          .select(next.min(taken.mul(MAX_GROWTH_AFTER_CUT).max(step.h.mul(0.25))), next);
      }
      wanted.set(step.repeat.select(wanted.get(), next));
      checkStepSize(integrator, wanted.get());
      return b.int(1);
    },
  };
}
