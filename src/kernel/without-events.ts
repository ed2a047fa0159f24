import type { Vec } from "./algebra/space.js";
import type { Hooks } from "./hooks.js";
import type { Integrator } from "./integrator.js";
import type { Saves } from "./output/saves.js";
import type { Stepper } from "./steppers/stepper.js";

export interface Parts {
  readonly stepper: Stepper;
  readonly saves: Saves;
  /** Gives the driver the initial derivative, from which it chooses the first step. */
  readonly begin: (derivative: Vec) => void;
}

/** For a model that runs from its start to its end in one segment. */
export function withoutEvents(integrator: Integrator, { stepper, saves, begin }: Parts): Hooks {
  const { b, space } = integrator;
  return {
    initialise() {
      saves.skipEarlier();
      const consistentSlope = integrator.makeConsistent();
      integrator.call("afterModeUpdate");
      b.if(integrator.running, () => saves.writeNow());
      integrator.call("beforeStepperStarts");
      const derivative = stepper.begin(consistentSlope);
      integrator.startTolerances(derivative);
      begin(derivative);
      integrator.endIf(integrator.span.le(0), "ok");
      integrator.endIf(space.finite(derivative).not(), "nonfinite");
    },
    afterStep: ({ reachedStop }) => integrator.endIf(reachedStop, "ok"),
  };
}
