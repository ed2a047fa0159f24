// Where a fixed step is cheap, looking after it costs more than taking it. So far from any stop or saved time, a lane
// takes a run of steps with no branch and no mask, and keeps the run only if it ends well.
import { all, type Bool } from "../../program/values.js";
import { gap, type Pair, pairSum } from "../algebra/pair.js";
import type { Lane } from "../lane.js";
import type { PairCell } from "../memory.js";
import type { Stepper } from "../steppers/stepper.js";
import type { Watchdog } from "./watchdog.js";

/** A power of two, so that its product with the step is exact. */
const CRUISE_STEPS = 32;

/** Whether nothing but the solution happens between two saved times. */
export function isSmooth({ b, problem, space, tracer }: Lane): boolean {
  const { agenda, past, peaks, nonnegative, tangents } = problem;
  return (
    space.unrolled &&
    !(agenda || past || tracer || tangents?.difference) &&
    peaks.length + nonnegative.length === 0 &&
    (b.precision === "f64" || !problem.range)
  );
}

/** `passed` is the last grid point, where the lane is. Returns whether the run was taken. */
export function cruise(lane: Lane, stepper: Stepper, watch: Watchdog, passed: PairCell): Bool {
  const { b, space, clock, saves, memory, problem, y } = lane;
  const [dt, lost] = lane.dt;
  const ahead = pairSum(passed.get(), [dt.mul(CRUISE_STEPS), lost.mul(CRUISE_STEPS)]);
  const end = pairSum(lane.from, ahead);
  const clears = (time: Pair): Bool => gap(time, end).gt(dt.mul(0.5));
  const room = all(
    clears(lane.to),
    saves.pending.not().or(clears(saves.next)),
    lane.spent(-CRUISE_STEPS).not(),
    watch.calm(),
  );
  const taken = b.variable(b.bool(false));

  b.if(room, () => {
    const [before, after] = [memory.aside(), memory.aside()];
    before.save();
    b.unmasked(() => {
      b.for(0, CRUISE_STEPS, () => {
        const trial = stepper.attempt(dt);
        watch.note(trial);
        trial.accept();
        lane.move(trial.increment, trial.next);
        if (problem.readsTime) clock.set(pairSum(clock.now, lane.dt));
      });
      lane.tolerance.follow(y);
      clock.set(end);
      passed.set(ahead);
    });
    // What is not finite stays so. Single steps then find where it began.
    taken.set(space.finite(y).and(watch.calm()));
    after.save();
    b.unmasked(() => before.load());
    b.if(taken.get(), () => {
      after.load();
      lane.steps.set(lane.steps.get().add(CRUISE_STEPS));
    });
  });
  return taken.get();
}
