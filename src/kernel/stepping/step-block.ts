// Where a fixed step is cheap, the tests around it cost more than the step. Far from any stop or saved time, a lane
// therefore takes a block of steps with no branch and no mask, and keeps it only if the result is finite and stable.
import { all, type Bool } from "../../program/values.js";
import { pairDiff, type Pair, pairSum } from "../algebra/pair.js";
import type { Integrator } from "../integrator.js";
import type { PairCell } from "../memory.js";
import type { Saves } from "../output/saves.js";
import type { Stepper } from "../steppers/stepper.js";
import type { StabilityTest } from "./stability-test.js";

/** A choice. It is a power of two, so that its product with the step is exact. */
export const BLOCK_STEPS = 32;

/** Whether no feature needs to see each step. */
export const allowsBlocks = (integrator: Integrator): boolean =>
  integrator.space.unrolled && !integrator.has("nextStop", "beforeStep", "checkStep", "attempted", "commit", "clip");

/** The integrator must be at `lastGridPoint`. Returns whether the block was accepted. */
export function stepBlock(
  integrator: Integrator,
  stepper: Stepper,
  { saves, stability, lastGridPoint }: { saves: Saves; stability: StabilityTest; lastGridPoint: PairCell },
): Bool {
  const { b, space, clock, memory, problem, y } = integrator;
  const [dt, dtLow] = integrator.dt;
  const nextGridPoint = pairSum(lastGridPoint.get(), [dt.mul(BLOCK_STEPS), dtLow.mul(BLOCK_STEPS)]);
  const end = pairSum(integrator.from, nextGridPoint);
  const clears = (time: Pair): Bool => pairDiff(time, end).gt(dt.mul(0.5));
  const room = all(
    clears(integrator.to),
    saves.pending.not().or(clears(saves.next)),
    integrator.outOfSteps(-BLOCK_STEPS).not(),
    stability.looksStable(),
  );
  const taken = b.variable(b.bool(false));

  b.if(room, () => {
    const [before, after] = [memory.localCopy(), memory.localCopy()];
    before.save();
    b.unmasked(() => {
      b.for(0, BLOCK_STEPS, () => {
        const trial = stepper.attempt(dt);
        stability.record(trial);
        trial.accept();
        integrator.advance(trial.increment, trial.next);
        if (problem.readsTime) clock.set(pairSum(clock.now, integrator.dt));
      });
      integrator.tolerance.trackPeaks(y);
      clock.set(end);
      lastGridPoint.set(nextGridPoint);
    });
    // A NaN or infinity persists, so one test at the end is enough. Single steps then find where it arose.
    taken.set(space.finite(y).and(stability.looksStable()));
    after.save();
    b.unmasked(() => before.load());
    b.if(taken.get(), () => {
      after.load();
      integrator.steps.set(integrator.steps.get().add(BLOCK_STEPS));
    });
  });
  return taken.get();
}
