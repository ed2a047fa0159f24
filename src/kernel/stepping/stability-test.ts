// Notices fixed steps whose error estimate rivals the solution. The first steps from rest always do, and harmlessly,
// so the worst step is judged only at the end, when the size of the solution is known.
import type { Bool, Index } from "../../program/values.js";
import type { Integrator } from "../integrator.js";
import type { Saves } from "../output/saves.js";
import { CODE } from "../status.js";
import type { Trial } from "../steppers/stepper.js";

/** An estimate beyond this share of an unknown's largest size means that the steps lost the solution. */
const MAX_ERROR = 0.2;

export interface StabilityTest {
  start(): void;
  note(trial: Trial): void;
  /** Whether no step so far looks unstable. */
  readonly looksStable: () => Bool;
  /** Called after `note`, before the step is taken. */
  mark(): void;
  judge(): void;
}

/**
 * An ESDIRK method is stable, and may be of low order and wrong by that much in small unknowns that do not matter. With
 * `stable`, all unknowns are therefore judged by the largest.
 */
export function stabilityTest(integrator: Integrator, saves: Saves, stable: boolean): StabilityTest {
  const { b, space, memory, clock } = integrator;
  const [worst, peak] = [memory.vector(), memory.vector()];
  const [suspect, when, saved] = [memory.flag(), memory.pair(), memory.real()];
  const floorShare = stable ? 1 : b.precision === "f32" ? 1e-5 : 1e-9;
  const { plain } = integrator;
  // Each direction of the tangents has its own units.
  const unstableIn = (first: Index): Bool => {
    const floor = plain.largest((j) => peak(first.add(j))).mul(floorShare);
    return plain.fold(b.bool(false), (any, j) =>
      any.or(worst(first.add(j)).gt(peak(first.add(j)).max(floor).mul(MAX_ERROR))),
    );
  };
  const unstable = (): Bool =>
    space.fold(b.bool(false), (any, k) => any.or(unstableIn(k.mul(plain.n))), space.n / plain.n);

  const looksStable = (): Bool =>
    space.fold(b.bool(false), (any, i) => any.or(worst(i).gt(peak(i).mul(MAX_ERROR)))).not();

  return {
    start: () => space.assign([worst, space.zero], [peak, (i) => integrator.y(i).abs()]),
    note({ error: estimate, next }) {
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
      // If it fails, it does so from the first step of the last stretch that looked unstable.
      b.if(looksUnstable.and(suspect.get().not()), () => {
        when.set(clock.now);
        saved.set(saves.count.get());
      });
      suspect.set(looksUnstable);
    },
    looksStable,
    judge: () =>
      b.if(integrator.status.get().ge(CODE.ok).and(integrator.status.get().le(CODE.stopped)).and(suspect.get()), () =>
        b.if(unstable(), () => {
          integrator.status.set(CODE.unstable);
          clock.set(when.get());
          saves.count.set(saved.get());
        }),
      ),
  };
}
