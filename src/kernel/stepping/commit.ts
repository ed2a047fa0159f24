import type { Bool } from "../../program/values.js";
import { type Pair, pairSelect } from "../algebra/pair.js";
import type { Integrator } from "../integrator.js";
import type { Step } from "../step.js";

/**
 * Accepts a step up to its `end`, or up to a zero crossing inside it. Returns whether a feature then changed the state.
 * `reachesStop` says that `end` is the next stop.
 */
export function commit(integrator: Integrator, step: Step, end: Pair, reachesStop: Bool): Bool {
  const { b, space, clock } = integrator;
  const { trial, crossed, fraction } = step;
  trial.accept();
  let { increment, next } = trial;
  // Without events, `crossed` is the constant false.
  const mayCross = crossed.constant === undefined;
  if (mayCross) {
    const [part, state] = [trial.denseOutput(fraction), integrator.interpolated(trial, fraction)];
    increment = space.keep((i) => crossed.select(part(i), trial.increment(i)));
    next = space.keep((i) => crossed.select(state(i), trial.next(i)));
  }
  const cut = fraction.lt(1);
  const time = pairSelect(cut, clock.after(step.acceptedLength), end);
  const taken = { h: clock.until(time), next, crossed, reachedStop: reachesStop.and(cut.not()) };

  integrator.call("commit", taken);
  integrator.advance(increment, next);
  clock.set(time);
  integrator.tolerance.trackPeaks(next);
  integrator.steps.set(integrator.steps.get().add(1));
  return integrator
    .call("afterStep", taken)
    .reduce<Bool>((any, changed) => (changed ? any.or(changed) : any), b.bool(false));
}
