// A step under error control, whoever chooses its length.
import { reads } from "../../expr/search.js";
import type { Cell } from "../../program/builder.js";
import { all, any, type Bool, type Real } from "../../program/values.js";
import { either, gap } from "../algebra/pair.js";
import { plus, type Vec } from "../algebra/space.js";
import type { Past } from "../delays/past.js";
import type { Course } from "../events/course.js";
import type { Lane } from "../lane.js";
import { SHARED_REAL } from "../layout.js";
import { CODE } from "../status.js";
import type { Stepper, Trial } from "../steppers/stepper.js";
import { commit } from "./commit.js";

/** A step is stretched by this much rather than leave a sliver before a stop. */
const STRETCH = 1.01;
/** The error that stands for a step that could not be computed. It shortens the next to about a fifth. */
const SPOILT_ERROR = 1e3;
/** A saved value may be off by this many tolerances, since its error does not carry on. */
const SAVED_SLACK = 3;
/** Where the interpolant is tested if conditions or extremes read it. It is off the middle, where errors may cancel. */
const PROBE = 0.4;

/** A step that reads itself, and has not settled by now, is too long. */
const MOST_TRIES = 8;

export interface Control {
  readonly stepper: Stepper;
  /** Multiplies the error estimate. */
  readonly weight: Real;
  /** The highest index among the unknowns whose error is controlled. */
  readonly controls: number;
  /** Without an interpolant that is as good as the method, steps land on the saved times. */
  readonly interpolates: boolean;
  /** Brings the derivative that the stepper keeps up to date with the lane's state. */
  refresh(): void;
  readonly resolution?: (trial: Trial, length: Real) => Real;
  /** Whether a bad pivot ends the member at once, for the pivoting LU to take over. */
  readonly handsOver: boolean;
}

export interface Outcome {
  readonly length: Real;
  /** In units of the tolerance, and finite. The step was taken if it is at most 1. */
  readonly error: Real;
  readonly accepted: Bool;
  /** Whether it was refused only to be tried again, with the past that it found. */
  readonly again: Bool;
  /** Whether the step was shortened to land on a stop. */
  readonly clipped: Bool;
  /** The part of it that was taken, which a crossing cuts short. */
  readonly taken: Real;
  /** The distance to a point that could not be interpolated, or 0. A step of that length lands on it. */
  readonly landing: Real;
}

/** The first step: the run's own, or one that changes no unknown by more than a hundredth of its size. */
export function firstStep(lane: Lane, slope: Vec): Real {
  const { b, tolerance, y, span } = lane;
  const [given] = lane.dt;
  const rate = tolerance.norm(slope, y, y, undefined, lane.problem.size).mul(tolerance.rtol);
  // A wait for a steady state may have no end to measure by.
  const chosen = b.real(0.01).div(rate.max(b.real(10).div(lane.problem.rest ? span.min(1e3) : span)));
  return given.gt(0).select(given, chosen).max(shortestStep(lane).mul(100));
}

/** The clock cannot tell a shorter step from none. */
function shortestStep({ b, clock }: Lane): Real {
  const { epsilon, least } = b.format;
  return clock.now[0]
    .abs()
    .mul(4 * epsilon ** 2)
    .max(least / epsilon);
}

export const limited = ({ b }: Lane, length: Real): Real => length.min(b.sharedReal(SHARED_REAL.maxDt));

/** Ends the member if its step has shrunk to nothing. */
export function checkLength(lane: Lane, length: Real): void {
  lane.endIf(length.lt(shortestStep(lane)), lane.trouble.get());
}

export function controlledStep(lane: Lane, course: Course, control: Control, wanted: Real): Outcome {
  const { b, space, clock, y, tolerance, saves, problem } = lane;
  const stop = course.stop();
  const unaligned = limited(lane, wanted);
  const allowed = lane.past?.aligned(unaligned) ?? unaligned;
  const remaining = clock.until(stop);
  // A saved time at a restart waits for its events.
  const waits = (): Bool => (problem.agenda ? gap(stop, saves.next).le(clock.blurAt(stop)) : b.bool(false));
  const toSave = clock.until(saves.next);
  // Rounding must not leave a sliver after steps of exactly the longest length.
  const reach = allowed.mul(STRETCH).min(b.sharedReal(SHARED_REAL.maxDt).mul(1 + 16 * b.format.epsilon));
  const lands = control.interpolates
    ? b.bool(false)
    : all(saves.pending, toSave.gt(0), toSave.lt(remaining), toSave.le(reach), waits().not());
  const last = reach.ge(remaining).and(lands.not());
  // Above index 1, a step that is much shorter than the one before it is much less accurate.
  const free = problem.index > 1 ? allowed.min(remaining.mul(0.5)) : allowed;
  const length = last.select(remaining, lands.select(toSave, free));

  lane.expect(length);
  const raw = control.stepper.attempt(length);
  const deficit = lane.deficit(plus(y, raw.increment));
  const hasOnsets = problem.noise.length > 0 && (problem.readsTime || problem.resolution?.hasKinks);
  if (hasOnsets) {
    const isShort = length.le(clock.now[0].abs().mul(Math.sqrt(b.format.epsilon)));
    b.if(isShort, () => tolerance.allowOnset(length, y, raw.next));
  }
  // Where a forcing sets in at a corner, no step is short enough to leave zero with a small relative error.
  const unresolved = hasOnsets ? length.le(shortestStep(lane).mul(1000)) : b.bool(false);
  const own: Vec = (i) => unresolved.and(y(i).eq(0)).select(0, raw.error!(i));
  const local = problem.nonnegative.length > 0 ? space.keep((i) => own(i).abs().add(deficit(i))) : own;
  const slack = tolerance.upToIndex(control.controls, y, length);
  const estimate = tolerance.norm(local, y, raw.next, slack).mul(control.weight);
  const error = b.variable(raw.fault.eq(CODE.ok).and(estimate.isFinite()).select(estimate, SPOILT_ERROR));
  const raise = (other: Real): void => error.set(error.get().max(other));
  const signed = lane.signs?.correct(raw, length, error.get().le(1));
  if (signed) raise(signed.error);
  const trial = lane.growth?.hold(signed?.trial ?? raw) ?? signed?.trial ?? raw;
  const again = lane.past ? heedPast(lane.past, trial, length, error) : b.bool(false);
  if (control.resolution) b.if(error.get().le(1), () => raise(control.resolution!(trial, length)));
  // The error estimate says nothing of how an algebraic or stiff unknown is interpolated.
  if (problem.plan && (lane.peaks || reads(problem.agenda?.margins ?? [], "unknown"))) {
    b.if(error.get().le(1), () => raise(interpolate(lane, trial, length, length.mul(PROBE)).error.div(SAVED_SLACK)));
  }
  const crossing = course.findCrossing?.(trial, length, error.get().le(1));
  const taken = crossing ? length.mul(crossing.theta) : length;
  const crossed = crossing?.found ?? b.bool(false);

  const peak = lane.peaks?.search(trial, length, crossing?.theta ?? b.real(1), error.get().le(1));
  if (peak)
    b.if(peak.gt(0), () => error.set(error.get().max(interpolate(lane, trial, length, peak).error.div(SAVED_SLACK))));

  // The interpolant is checked at each saved time, and at last at the crossing.
  const landing = b.variable(b.real(0));
  const saved = saves.count.get();
  const unchecked = b.variable(crossed);
  const due = (): Bool => {
    const distance = clock.until(saves.next);
    const within = distance.le(taken).or(last.and(crossed.not()).and(gap(stop, saves.next).ge(0)));
    return saves.pending.and(within).and(waits().not());
  };
  b.while(
    () => error.get().le(1).and(due().or(unchecked.get())),
    () => {
      const saving = crossing ? due() : b.bool(true);
      const distance = saving.select(clock.until(saves.next), taken);
      const { state, error: interpolation } = interpolate(lane, trial, length, distance);
      const t = clock.time(distance);
      b.if(saving, () => saves.write(t, lane.projected(t, state)));
      unchecked.set(unchecked.get().and(saving));
      error.set(error.get().max(interpolation.div(saving.select(SAVED_SLACK, 1))));
      landing.set(error.get().gt(1).select(distance, 0));
    },
  );

  const accepted = error.get().le(1);
  lane.tracer?.note(trial, {
    length: accepted.select(taken, length),
    accepted,
    control: { error: error.get(), local, slack },
  });
  b.if(
    accepted,
    () => {
      commit(lane, course, trial, length, { end: either(last, stop, clock.after(length)), stopped: last, crossing });
      const changed = any(signed?.arrived ?? b.bool(false), lane.growth?.rescale() ?? b.bool(false));
      b.if(changed.and(lane.running), () => control.refresh());
    },
    () => {
      saves.count.set(saved);
      lane.rejected.set(lane.rejected.get().add(1));
      b.if(again.not(), () => lane.past?.forget());
      // A step that outran a growing mode was only too long.
      const plain = trial.fault.eq(CODE.ok).or(trial.fault.eq(CODE.unstable));
      lane.trouble.set(plain.select(b.int(CODE.stalled), trial.fault));
      if (control.handsOver) lane.endIf(trial.fault.eq(CODE.singular), "singular");
    },
  );
  return { length, error: error.get(), accepted, again, clipped: length.lt(unaligned), taken, landing: landing.get() };
}

/** With delays, later steps read all of this one's interpolant. Raises the error, and returns whether to try again. */
function heedPast(past: Past, trial: Trial, length: Real, error: Cell<Real>): Bool {
  const { stands, error: inner } = past.settle(trial, length, true);
  error.set(stands.and(inner.isFinite()).select(error.get().max(inner), SPOILT_ERROR));
  return all(stands.not(), trial.fault.eq(CODE.ok), past.tries.get().gt(0), past.tries.get().lt(MOST_TRIES));
}

/** The state at a distance into the step, and the error of its interpolation. */
function interpolate(lane: Lane, trial: Trial, length: Real, distance: Real): { state: Vec; error: Real } {
  const inside = distance.lt(length);
  const theta = inside.select(distance.div(length), 1);
  const between = lane.between(trial, theta);
  const state = lane.space.keep((i) => inside.select(between(i), trial.next(i)));
  const dip = lane.signs?.hasDip(state, trial.next).select(2 * SAVED_SLACK, 0) ?? lane.b.real(0);
  if (!trial.errorWithin || lane.problem.index > 1) return { state, error: dip };

  // On a stiff model a step can be right at its end and wrong in between.
  const error = lane.tolerance.norm(trial.errorWithin(theta, state), lane.y, state);
  return { state, error: inside.select(error.isFinite().select(error.max(dip), SPOILT_ERROR), 0) };
}
