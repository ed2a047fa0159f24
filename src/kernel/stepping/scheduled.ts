// The lane takes a window of equal steps and reports its worst error. The scheduler accepts the window or rolls it
// back.
import type { Integrator } from "../integrator.js";
import { LANE_REAL } from "../layout.js";
import { type Control, controlledStep } from "./controlled.js";
import type { Driver } from "./driver.js";
import { checkStepSize, firstStep, longestStep } from "./step-size.js";

export function scheduled(integrator: Integrator, control: Control): Driver {
  const { b } = integrator;
  const rows = b.lane("laneReal");
  const [h, longest, worst] = [0, 0, 0].map((value) => b.variable(b.real(value)));
  // A window that is rolled back may include the member's start, which must not replace the scheduler's step size.
  const isResumed = b.variable(b.bool(false));

  return {
    begin: (derivative) => h.set(isResumed.get().select(h.get(), firstStep(integrator, derivative))),
    step() {
      const { step } = controlledStep(integrator, control, h.get());
      worst.set(worst.get().max(step.retrySameSize.select(0, step.error)));
      longest.set(step.acceptable.select(longest.get().max(step.h), step.h));
      // A window must not end during the fixed-point iteration of one step.
      return step.retrySameSize.select(b.int(0), 1);
    },
    window: {
      open(resumed) {
        isResumed.set(resumed);
        h.set(resumed.select(rows.get(LANE_REAL.step).min(longestStep(integrator)), h.get()));
        b.if(resumed, () => checkStepSize(integrator, h.get()));
      },
      going: () => worst.get().le(1),
      // Reports the step size that was really used, which stops may have shortened, for the scheduler to scale.
      close() {
        rows.set(
          LANE_REAL.step,
          worst
            .get()
            .le(1)
            .select(longest.get().max(h.get().mul(0.1)), longest.get()),
        );
        rows.set(LANE_REAL.error, worst.get());
      },
    },
  };
}
