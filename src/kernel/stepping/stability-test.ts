// Detects fixed steps whose error estimate is as large as the solution. That is harmless in the first steps from zero,
// so the largest estimate is compared with the solution only at the end, when its peak is known.
import type { Bool, Index } from "../../program/values.js";
import type { Integrator } from "../integrator.js";
import type { Saves } from "../output/saves.js";
import { CODE } from "../status.js";
import type { Trial } from "../steppers/stepper.js";

/** An estimate above this share of an unknown's peak means that the steps are unstable. A choice. */
const MAX_ERROR = 0.2;

export interface StabilityTest {
  start(): void;
  record(trial: Trial): void;
  /** Whether no step so far looks unstable. */
  readonly looksStable: () => Bool;
  /** Called after `record`, before the step is accepted. */
  mark(): void;
  finish(): void;
}

/**
 * With a `stable` method, small unknowns may have large relative errors that do not matter, so every error is compared
 * with the largest unknown.
 */
export function stabilityTest(integrator: Integrator, saves: Saves, stable: boolean): StabilityTest {
  const { b, space, memory, clock } = integrator;
  const [worst, peak] = [memory.vector(), memory.vector()];
  const [wasUnstable, unstableSince, saved] = [memory.flag(), memory.pair(), memory.real()];
  // An unknown's peak counts as at least this share of the largest one. A choice.
  const floorShare = stable ? 1 : b.precision === "f32" ? 1e-5 : 1e-9;
  const { primal } = integrator;
  // Each direction of the tangents has its own units.
  const unstableIn = (first: Index): Bool => {
    const floor = primal.largest((j) => peak(first.add(j))).mul(floorShare);
    return primal.fold(b.bool(false), (any, j) =>
      any.or(worst(first.add(j)).gt(peak(first.add(j)).max(floor).mul(MAX_ERROR))),
    );
  };
  const unstable = (): Bool =>
    space.fold(b.bool(false), (any, k) => any.or(unstableIn(k.mul(primal.n))), space.n / primal.n);

  const looksStable = (): Bool =>
    space.fold(b.bool(false), (any, i) => any.or(worst(i).gt(peak(i).mul(MAX_ERROR)))).not();

  return {
    start: () => space.assign([worst, space.zero], [peak, (i) => integrator.y(i).abs()]),
    record({ error: estimate, next }) {
      if (!estimate) return;
      const error = integrator.tolerance.beyondRoundoff(estimate, 100);
      const counts = b.realTable(integrator.problem.indices.map((index) => Number(index === 1)));
      space.assign(
        [worst, (i) => worst(i).max(error(i).abs().mul(counts(i)))],
        [peak, (i) => peak(i).max(next(i).abs())],
      );
    },
    mark() {
      const looksUnstable = looksStable().not();
      // A failure is reported at the first step of the last run of steps that looked unstable.
      b.if(looksUnstable.and(wasUnstable.get().not()), () => {
        unstableSince.set(clock.now);
        saved.set(saves.count.get());
      });
      wasUnstable.set(looksUnstable);
    },
    looksStable,
    finish: () =>
      b.if(
        integrator.status.get().ge(CODE.ok).and(integrator.status.get().le(CODE.stopped)).and(wasUnstable.get()),
        () =>
          b.if(unstable(), () => {
            integrator.status.set(CODE.unstable);
            clock.set(unstableSince.get());
            saves.count.set(saved.get());
          }),
      ),
  };
}
