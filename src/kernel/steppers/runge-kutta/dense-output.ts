// The dense output of a Runge-Kutta step: the table's own, or else the cubic Hermite interpolant.
import { minus, times, type Vec } from "../../algebra/space.js";
import type { IterationMatrix } from "../../dynamics.js";
import type { Integrator } from "../../integrator.js";
import { limitedInterpolant } from "../limited-interpolant.js";
import { type Defect, HERMITE, interpolant, type Trial } from "../stepper.js";
import { type End, type SolvedStep, total } from "./end.js";

export interface FinishedStep extends SolvedStep {
  readonly end: End;
  /** For a method with an implicit part. */
  readonly matrix?: IterationMatrix;
}

/** K_i at each stage, summed over the parts. */
export const stageSums = ({ stages: { z, k } }: SolvedStep): Vec[] => z.map((_, s) => total(k.map((part) => part[s])));

/** The table's dense output, and the estimate of its error from its defect. */
export function interpolantOf(
  integrator: Integrator,
  step: FinishedStep,
): { denseOutput: Trial["denseOutput"]; defect: Defect } {
  const { space, model, clock } = integrator;
  const { method, parts, stepSize, end, matrix } = step;
  const h = stepSize.mul(clock.direction);
  const sums = stageSums(step);
  const [dense, terms] = method.dense
    ? [method.dense, sums]
    : [HERMITE, [end.increment, sums[0], times(total(end.slopes), h)]];
  return {
    denseOutput: (theta) => interpolant(space, dense, terms, theta).value,
    defect(theta, state, slope = interpolant(space, dense, terms, theta).slope) {
      const t = clock.time(stepSize.mul(theta));
      const rates = parts.map(({ f }) => f(t, state));
      const derivative = rates.slice(0, -1).reduce<Vec>(minus, times(slope, h.reciprocal()));
      const defect = minus(rates.at(-1)!, model.mass(t, state, derivative));
      return matrix ? matrix.solve(defect) : times(defect, h);
    },
  };
}

export function denseOutputOf(
  integrator: Integrator,
  step: FinishedStep,
  fixedStep: boolean,
): Pick<Trial, "denseOutput" | "defect"> {
  const { matrix, method, end } = step;
  const own = interpolantOf(integrator, step);
  // The dense output of an explicit table is as accurate as its steps, and needs no test.
  if (!matrix) return method.dense ? { denseOutput: own.denseOutput } : own;
  return fixedStep
    ? { ...own, denseOutput: limitedInterpolant(integrator, { ...own, increment: end.increment, matrix }) }
    : own;
}
