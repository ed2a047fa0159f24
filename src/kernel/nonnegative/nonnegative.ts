// Holds the unknowns that a run names in `nonnegative` at zero while their rates point below it (Shampine, Thompson,
// Kierzenka and Byrne 2005). The rates themselves are changed by the analysis.
import { all } from "../../program/values.js";
import { range } from "../../support/arrays.js";
import { plus, type Vec } from "../algebra/space.js";
import type { Hooks } from "../hooks.js";
import type { Integrator } from "../integrator.js";
import { rejectDips } from "./dips.js";

export function nonnegative(integrator: Integrator, controlled: boolean): Hooks {
  const { b, space, tolerance, clock, model, problem, y } = integrator;
  const named = new Set(problem.nonnegative);
  /** The least value of each unknown. */
  const least = b.realTable(range(space.n).map((i) => (named.has(i) ? 0 : -b.format.greatest)));
  /** The unknown that each tangent belongs to. */
  const owner = space.table(range(space.n).map((i) => i % problem.size));
  const deficit =
    (state: Vec): Vec =>
    (i) =>
      least(i).eq(0).select(state(i).neg().max(0), 0);

  return {
    changesState: true,
    start: () => integrator.endIf(space.largest(deficit(y)).gt(0), "inconsistent"),
    // The amount that clipping removes is added to the local error.
    localError: (error, { increment }) =>
      space.keep((i) =>
        error(i)
          .abs()
          .add(deficit(plus(y, increment))(i)),
      ),
    ...(controlled && { checkStep: (step) => b.if(step.acceptable, () => rejectDips(integrator, step)) }),
    clipValue: (i, value) => value.max(least(i)),
    clip: (state) => (i) => {
      // An unknown that is cut off at zero no longer depends on the inputs, so its tangents become zero.
      const j = owner(i);
      const value = problem.tangents
        ? all(least(j).eq(0), y(j).gt(0), state(j).lt(0), least(i).ne(0)).select(0, state(i))
        : state(i);
      // Rounding errors of Newton's method must not move an unknown that is held at zero.
      const roundoff = y(i).eq(0).select(tolerance.allowed(space.zero)(i).mul(b.format.epsilon), 0);
      return all(least(i).eq(0), value.isFinite(), value.lt(roundoff)).select(0, value);
    },
    beforeStepperStarts() {
      if (!problem.tangents) return;
      const isHeld = model.field(problem.tangents.isHeld)(clock.time(), y);
      const unknown = space.table(problem.nonnegative);
      space.each(0, problem.nonnegative.length, (j) => {
        for (const k of range(problem.tangents!.count)) {
          const i = unknown(j).add((k + 1) * problem.size);
          y.put(i, isHeld(j).ne(0).select(0, y(i)));
        }
      });
    },
  };
}
