// Steps on the run's own grid, which stops and crossings divide but do not shift. A saved time between two steps is
// reached by a side step that is not kept, so it has the method's full accuracy and changes nothing after it.
import { all, type Bool } from "../../program/values.js";
import { either, gap, pairSum } from "../algebra/pair.js";
import type { Vec } from "../algebra/space.js";
import type { Moment } from "../clock.js";
import type { Integrator } from "../integrator.js";
import type { Saves } from "../output/saves.js";
import { CODE } from "../status.js";
import { Step } from "../step.js";
import type { Stepper } from "../steppers/stepper.js";
import { commit } from "./commit.js";
import type { Driver } from "./driver.js";
import { stabilityTest } from "./stability-test.js";
import { allowsBlocks, BLOCK_STEPS, stepBlock } from "./step-block.js";

/** A stop this close to the grid, as a share of the step, is on it: spans are seldom multiples to the last bit. A choice. */
const NEAR = 1e-4;

interface Settings {
  readonly saves: Saves;
  /** Whether the method is stable at any step. */
  readonly stable: boolean;
  /** Whether the method is explicit, and a step not much more work than the tests around it. */
  readonly isCheap: boolean;
}

export function fixed(integrator: Integrator, stepper: Stepper, { saves, stable, isCheap }: Settings): Driver {
  const { b, clock, memory, problem } = integrator;
  const [dt] = integrator.dt;
  const shortest = b.format.least / b.format.epsilon;
  const stability = stabilityTest(integrator, saves, stable);
  /** The last grid point, as a time since the start. */
  const passed = memory.pair();
  /** The length of a step that aims at a crossing; -1 after one that fell just short; else 0. */
  const aim = problem.schedule && memory.real();

  function singleStep(): void {
    const stop = integrator.nextStop;
    const ahead = pairSum(passed.get(), integrator.dt);
    const gridPoint = pairSum(integrator.from, ahead);
    const beyond = gap(stop, gridPoint);
    const [atStop, atGridPoint] = [beyond.le(dt.mul(NEAR)), beyond.ge(dt.mul(-NEAR))];
    const end = either(atStop, stop, gridPoint);
    const full = clock.until(end);
    const timeTolerance = full
      .mul(4 * b.format.epsilon)
      .add(clock.timeToleranceAt(end))
      .min(dt.mul(NEAR));
    const aiming = aim ? aim.get().gt(0).and(aim.get().lt(full)) : b.bool(false);
    const reach = aim ? aiming.select(aim.get(), full) : full;
    const distance = clock.until(saves.next);
    const isSideStep = saves.pending.and(distance.lt(reach.sub(timeTolerance)));
    const h = isSideStep.select(distance.max(timeTolerance), reach).max(shortest);
    const isWhole = isSideStep.or(aiming).not();

    integrator.beforeStep(h);
    const trial = stepper.attempt(h);
    integrator.endIf(trial.failure.ne(CODE.ok), trial.failure);
    const step = new Step(h, trial, b.real(0), stop, isWhole.and(atStop));
    step.require(integrator.running);
    integrator.call("checkStep", step);

    // With no error control the interpolant may be far off, so a real step goes to where it shows a crossing.
    const { crossed } = step;
    const aims = aim ? crossed.and(aim.get().eq(0)) : b.bool(false);
    b.if(aims, () => aim?.set(step.taken.max(shortest)));
    const valid = all(integrator.running, step.acceptable, aims.not());
    const taken = valid.and(isSideStep.not().or(crossed));
    integrator.call("attempted", step, taken);
    b.if(valid, () => {
      stability.note(trial);
      stability.mark();
      // A saved time at a restart waits for its events.
      const writes = crossed.not().and(problem.schedule ? step.reachesStop.not() : b.bool(true));
      const t = clock.time(h);
      b.while(
        () =>
          all(
            writes,
            saves.pending,
            clock.until(saves.next).le(h.add(timeTolerance)),
            gap(integrator.to, saves.next).ge(0),
          ),
        () => saves.write(t, problem.index > 1 ? onGridOrProjected(integrator, isWhole, t, trial.next) : trial.next),
      );
    });
    b.if(
      taken,
      () => {
        aim?.set(aiming.and(crossed.not()).select(-1, 0));
        passed.set(either(all(isWhole, step.fraction.ge(1), atGridPoint), ahead, passed.get()));
        commit(integrator, step, either(isWhole, end, clock.after(h)), step.reachesStop);
      },
      () => integrator.call("discard", step),
    );
  }

  return {
    begin: () => stability.start(),
    end: () => stability.judge(),
    step() {
      const inBlock =
        isCheap && allowsBlocks(integrator)
          ? stepBlock(integrator, stepper, { saves, stability, passed })
          : b.bool(false);
      b.if(inBlock.not(), singleStep);
      return inBlock.select(b.int(BLOCK_STEPS), 1);
    },
  };
}

function onGridOrProjected(integrator: Integrator, onGrid: Bool, t: Moment, state: Vec): Vec {
  const result = integrator.space.keep(state);
  integrator.b.if(onGrid.not(), () => result.set(integrator.projected(t, state)));
  return result;
}
