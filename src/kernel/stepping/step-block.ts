// Where a fixed step is cheap, the tests around it cost more than the step. So far from any stop or saved time, a lane
// takes a block of steps with no branch and no mask, and keeps the block only if it ends well.
import { all, type Bool } from "../../program/values.js";
import { gap, type Pair, pairSum } from "../algebra/pair.js";
import type { Integrator } from "../integrator.js";
import type { PairCell } from "../memory.js";
import type { Saves } from "../output/saves.js";
import type { Stepper } from "../steppers/stepper.js";
import type { StabilityTest } from "./stability-test.js";

/** A power of two, so that its product with the step is exact. */
export const BLOCK_STEPS = 32;

/** Whether no feature needs to see each step. */
export const allowsBlocks = (integrator: Integrator): boolean =>
  integrator.space.unrolled && !integrator.has("nextStop", "beforeStep", "checkStep", "attempted", "commit", "bound");

/** `passed` is the last grid point, where the integrator is. Returns whether the block was taken. */
export function stepBlock(
  integrator: Integrator,
  stepper: Stepper,
  { saves, stability, passed }: { saves: Saves; stability: StabilityTest; passed: PairCell },
): Bool {
  const { b, space, clock, memory, problem, y } = integrator;
  const [dt, lost] = integrator.dt;
  const ahead = pairSum(passed.get(), [dt.mul(BLOCK_STEPS), lost.mul(BLOCK_STEPS)]);
  const end = pairSum(integrator.from, ahead);
  const clears = (time: Pair): Bool => gap(time, end).gt(dt.mul(0.5));
  const room = all(
    clears(integrator.to),
    saves.pending.not().or(clears(saves.next)),
    integrator.outOfSteps(-BLOCK_STEPS).not(),
    stability.looksStable(),
  );
  const taken = b.variable(b.bool(false));

  b.if(room, () => {
    const [before, after] = [memory.aside(), memory.aside()];
    before.save();
    b.unmasked(() => {
      b.for(0, BLOCK_STEPS, () => {
        const trial = stepper.attempt(dt);
        stability.note(trial);
        trial.accept();
        integrator.move(trial.increment, trial.next);
        if (problem.readsTime) clock.set(pairSum(clock.now, integrator.dt));
      });
      integrator.tolerance.follow(y);
      clock.set(end);
      passed.set(ahead);
    });
    // What is not finite stays so. Single steps then find where it began.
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
