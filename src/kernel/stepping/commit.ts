import type { Bool, Real } from "../../program/values.js";
import { either, type Pair } from "../algebra/pair.js";
import type { Course } from "../events/course.js";
import type { Crossing } from "../events/crossing.js";
import type { Lane } from "../lane.js";
import type { Trial } from "../steppers/stepper.js";

/** Takes a step to its `end`, which may be the course's stop, or only as far as a crossing inside it. */
export function commit(
  lane: Lane,
  course: Course,
  trial: Trial,
  length: Real,
  { end, stopped, crossing }: { end: Pair; stopped: Bool; crossing?: Crossing },
): void {
  const { b, space, clock } = lane;
  trial.accept();
  if (!crossing) {
    lane.advance(trial.increment, trial.next, end);
    return course.arrive(stopped, b.bool(false));
  }
  const { found, theta } = crossing;
  const within = trial.within(theta);
  const increment = space.keep((i) => found.select(within(i), trial.increment(i)));
  const cut = theta.lt(1);
  const between = lane.between(trial, theta);
  const next = space.keep((i) => found.select(between(i), trial.next(i)));
  lane.advance(increment, next, either(cut, clock.after(length.mul(theta)), end));
  course.arrive(stopped.and(cut.not()), found);
}
