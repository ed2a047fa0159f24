// Interpolation inside a step under error control, with its own error test.
import { all, type Bool, type Real } from "../../program/values.js";
import { type Pair, pairDiff } from "../algebra/pair.js";
import type { Vec } from "../algebra/space.js";
import type { Hooks } from "../hooks.js";
import type { Integrator } from "../integrator.js";
import { FAILED_STEP_ERROR, Step } from "../step.js";
import type { Saves } from "./saves.js";

/** An interpolated value may be off by this many tolerances, since its error does not propagate. A choice. */
export const INTERPOLATION_TOLERANCE = 3;
/** Where the dense output is tested if events or peaks read it. A choice, off the middle, where errors may cancel. */
const TEST_POINT = 0.4;

/** The state at a distance into a step, and the error of its interpolation in tolerances. */
export function interpolate(integrator: Integrator, { trial, h }: Step, distance: Real): { state: Vec; error: Real } {
  const { b, space, tolerance, y, problem } = integrator;
  const inside = distance.lt(h);
  const theta = inside.select(distance.div(h), 1);
  const between = integrator.interpolated(trial, theta);
  const state = space.keep((i) => inside.select(between(i), trial.next(i)));
  const others = integrator.call("interpolationError", state, trial.next).reduce((most, x) => most.max(x), b.real(0));
  if (!trial.defect || problem.index > 1) return { state, error: others };
  // On a stiff model the dense output can be inaccurate even though the end point is accurate.
  const error = tolerance.norm(trial.defect(theta, state), y, state);
  return { state, error: inside.select(error.isFinite().select(error.max(others), FAILED_STEP_ERROR), 0) };
}

/** Tests the dense output of every step, since the error estimate says nothing of that of a stiff or algebraic unknown. */
export const denseOutputCheck = (integrator: Integrator): Hooks => ({
  checkStep: (step) =>
    integrator.b.if(step.acceptable, () =>
      step.raiseError(interpolate(integrator, step, step.h.mul(TEST_POINT)).error.div(INTERPOLATION_TOLERANCE)),
    ),
});

/**
 * Writes the saved times that a step passes. The dense output is tested at each, and at a crossing that ends the step.
 * For a method that `interpolates` poorly, steps end on the saved times.
 */
export function interpolatedOutput(integrator: Integrator, saves: Saves, interpolates: boolean): Hooks {
  const { b, clock, problem } = integrator;
  // A saved time that coincides with a restart is written after that restart's events.
  const isAtRestart = (stop: Pair): Bool =>
    problem.schedule ? pairDiff(stop, saves.next).le(clock.timeToleranceAt(stop)) : b.bool(false);
  const preferredEnd = (stop: Pair): Real => {
    const distance = clock.until(saves.next);
    return all(saves.pending, distance.lt(clock.until(stop)), isAtRestart(stop).not()).select(distance, 0);
  };
  let savedBefore: Real;

  return {
    ...(!interpolates && { preferredEnd }),
    checkStep(step) {
      const { stop, reachesStop, crossed, acceptedLength } = step;
      const [retryLength, untested] = [b.variable(b.real(0)), b.variable(crossed)];
      savedBefore = saves.count.get();
      const isDue = (): Bool => {
        const passed = clock
          .until(saves.next)
          .le(acceptedLength)
          .or(all(reachesStop, crossed.not(), pairDiff(stop, saves.next).ge(0)));
        return all(saves.pending, passed, isAtRestart(stop).not());
      };
      b.while(
        () => step.acceptable.and(isDue().or(untested.get())),
        () => {
          const saving = crossed.constant === 0 ? b.bool(true) : isDue();
          const distance = saving.select(clock.until(saves.next), acceptedLength);
          const { state, error } = interpolate(integrator, step, distance);
          const t = clock.time(distance);
          b.if(saving, () => saves.write(t, integrator.projected(t, state)));
          untested.set(untested.get().and(saving));
          step.raiseError(error.div(saving.select(INTERPOLATION_TOLERANCE, 1)));
          // After a rejection, the next step ends on this point, and so needs no interpolation.
          retryLength.set(step.acceptable.select(0, distance));
        },
      );
      step.retryLength = retryLength.get();
    },
    discard: () => saves.count.set(savedBefore),
  };
}
