// The first step, the shortest and the longest, and the fitting of a step to the next stop.
// A stop is a time on which a step must end, such as that of a dose: SUNDIALS calls it tstop.
import type { Bool, Real } from "../../program/values.js";
import type { Pair } from "../algebra/pair.js";
import type { Vec } from "../algebra/space.js";
import type { Integrator } from "../integrator.js";
import { SHARED_REAL } from "../layout.js";
import type { Step } from "../step.js";

/** A step is stretched by this factor rather than leave a tiny one before a stop, as in Hairer's DOPRI5. */
const STRETCH = 1.01;

/** The user's `dt`, or a step that changes no unknown by more than 1% (after Hairer, Nørsett and Wanner, II.4). */
export function firstStep(integrator: Integrator, derivative: Vec): Real {
  const { b, tolerance, y, span, problem } = integrator;
  const [userStep] = integrator.dt;
  const rate = tolerance.norm(derivative, y, y, undefined, problem.size).mul(tolerance.rtol);
  // Choices: at most a thousandth of the span, which is capped for a steady state, and at least 100 shortest steps.
  const chosen = b.real(0.01).div(rate.max(b.real(10).div(problem.steadyState ? span.min(1e3) : span)));
  return userStep.gt(0).select(userStep, chosen).max(shortestStep(integrator).mul(100));
}

/** The shortest step that still advances the time. */
export function shortestStep({ b, clock }: Integrator): Real {
  const { epsilon, least } = b.format;
  return clock.now[0]
    .abs()
    .mul(4 * epsilon ** 2)
    .max(least / epsilon);
}

export const longestStep = ({ b }: Integrator): Real => b.sharedReal(SHARED_REAL.maxDt);

/** Fails the member if its step size is below the minimum. */
export function checkStepSize(integrator: Integrator, h: Real): void {
  integrator.endIf(h.lt(shortestStep(integrator)), integrator.lastFailure.get());
}

/** The step to try in place of the `wanted` one, within the limits of the run and of its features. */
export function fitStep(
  integrator: Integrator,
  wanted: Real,
): { h: Real; stop: Pair; reachesStop: Bool; shortened: Bool } {
  const { b, clock, problem } = integrator;
  const stop = integrator.nextStop;
  const remaining = clock.until(stop);
  const capped = wanted.min(longestStep(integrator));
  const allowed = integrator.hooks.reduce((h, hooks) => hooks.limitStep?.(h) ?? h, capped);
  // Rounding must not leave a tiny step after steps of exactly the longest length.
  const stretched = allowed.mul(STRETCH).min(longestStep(integrator).mul(1 + 16 * b.format.epsilon));
  const preferredEnd = integrator.call("preferredEnd", stop)[0] ?? b.real(0);
  const reachesPreferredEnd = preferredEnd.gt(0).and(preferredEnd.le(stretched));
  const reachesStop = stretched.ge(remaining).and(reachesPreferredEnd.not());
  // Above index 1, a step that is much shorter than the one before it is much less accurate.
  const interiorStep = problem.index > 1 ? allowed.min(remaining.mul(0.5)) : allowed;
  const h = reachesStop.select(remaining, reachesPreferredEnd.select(preferredEnd, interiorStep));
  return { h, stop, reachesStop, shortened: h.lt(capped) };
}

/** After an event inside a step, the next is at most this many times the accepted part, or h / 4. A choice. */
const MAX_GROWTH_AFTER_CUT = 10;

/**
 * Corrects the controller's `next` step size. A step that was shortened to end on a stop, and had `errorToSpare`, does
 * not lower the `wanted` size. One that an event cut short does, since long steps are wasted while events are frequent.
 */
export function afterShortening(
  integrator: Integrator,
  step: Step,
  next: Real,
  wanted: Real,
  errorToSpare: Bool,
): Real {
  if (!integrator.has("nextStop", "preferredEnd")) return next;
  const { acceptable, acceptedLength, h } = step;
  const kept = acceptable.and(errorToSpare).select(next.max(wanted), next);
  return acceptable
    .and(acceptedLength.lt(h))
    .select(kept.min(acceptedLength.mul(MAX_GROWTH_AFTER_CUT).max(h.mul(0.25))), kept);
}
