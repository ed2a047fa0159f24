// Sums the numerical dissipation of the steps. The sum is an unknown with a zero rate, so it is saved like any other.
import { dissipationOf } from "../../methods/energy.js";
import type { Method } from "../../methods/types.js";
import type { Vec } from "../algebra/space.js";
import type { Integrator } from "../integrator.js";
import type { Stepper } from "./stepper.js";

/** Wraps a stepper if the run measures the dissipation, and otherwise returns it unchanged. */
export function dissipating(integrator: Integrator, stepper: Stepper, method: Method): Stepper {
  const { b, space, problem } = integrator;
  if (!problem.dissipation) return stepper;
  const { unknown, measured } = problem.dissipation;
  const squares = dissipationOf(method)!;
  return {
    ...stepper,
    attempt(stepSize) {
      const trial = stepper.attempt(stepSize);
      const roots = squares.map((weights) => space.combine(weights, trial.stages!));
      const dissipated = space.fold(
        b.real(0),
        (total, i) => roots.reduce((sum, root) => sum.add(root(i).mul(root(i))), total),
        measured,
      );
      const adding = (increment: Vec, amount = dissipated): Vec => {
        const all = space.keep(increment);
        all.put(b.index(unknown), amount);
        return all;
      };
      const increment = adding(trial.increment);
      const next = space.keep(integrator.stateAfter(increment));
      return {
        ...trial,
        increment,
        next,
        denseOutput: (theta) => adding(trial.denseOutput(theta), dissipated.mul(theta)),
      };
    },
  };
}
