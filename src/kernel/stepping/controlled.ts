// One step under error control, for both the adaptive and the scheduled driver.
import type { Bool, Real } from "../../program/values.js";
import { pairSelect } from "../algebra/pair.js";
import type { Integrator } from "../integrator.js";
import { CODE } from "../status.js";
import { Step } from "../step.js";
import type { Stepper } from "../steppers/stepper.js";
import { commit } from "./commit.js";
import { fitStep } from "./step-size.js";

/** How a method is used under error control. */
export interface Control {
  readonly stepper: Stepper;
  /** The error estimate is proportional to the step raised to this power, and is multiplied by this weight. */
  readonly errorPower: number;
  readonly errorWeight: Real;
  /** The highest differentiation index among the unknowns whose error is controlled. */
  readonly controlledIndex: number;
  /** Whether a bad pivot ends the member at once, so that the kernel with the pivoting LU can solve it again. */
  readonly endsOnBadPivot: boolean;
  /** Reinitialises the method at the current state. */
  reinitialise(): void;
}

/** Tries a step of about the `wanted` size, and accepts or rejects it. `shortened` says that it had to be shorter. */
export function controlledStep(
  integrator: Integrator,
  control: Control,
  wanted: Real,
): { step: Step; shortened: Bool } {
  const { b, clock, tolerance, y, rejected, lastFailure } = integrator;
  const { h, stop, reachesStop, shortened } = fitStep(integrator, wanted);
  integrator.beforeStep(h);
  const trial = control.stepper.attempt(h);

  const local = integrator.hooks.reduce((error, hooks) => hooks.localError?.(error, trial, h) ?? error, trial.error!);
  const extraTolerance = tolerance.indexTolerance(control.controlledIndex, y, h);
  const error = tolerance.norm(local, y, trial.next, extraTolerance).mul(control.errorWeight);
  const step = new Step(b, h, trial, error, stop, reachesStop, { local, extraTolerance });
  step.require(trial.failure.eq(CODE.ok).and(error.isFinite()));
  integrator.call("checkStep", step);

  const accepted = step.acceptable;
  integrator.call("attempted", step, accepted);
  b.if(accepted, () => {
    const changed = commit(integrator, step, pairSelect(reachesStop, stop, clock.after(h)), reachesStop);
    b.if(changed.and(integrator.running), () => control.reinitialise());
  });
  b.if(accepted.not(), () => {
    integrator.call("discard", step);
    rejected.set(rejected.get().add(1));
    // A step that would have damped a growing mode counts as an ordinary rejection, since a shorter step avoids that.
    const ordinaryRejection = trial.failure.eq(CODE.ok).or(trial.failure.eq(CODE.unstable));
    lastFailure.set(ordinaryRejection.select(b.int(CODE.stalled), trial.failure));
    if (control.endsOnBadPivot) integrator.endIf(trial.failure.eq(CODE.singular), "singular");
  });
  return { step, shortened };
}
