// A step of an explicit, diagonally implicit or IMEX Runge-Kutta method: y1 = y + sum_i b_i K_i. stages.ts defines Z and K.
import { startingAtY } from "../../../methods/tableau.js";
import type { RungeKutta } from "../../../methods/types.js";
import { all, Real } from "../../../program/values.js";
import type { Vec } from "../../algebra/space.js";
import type { Integrator } from "../../integrator.js";
import { CODE } from "../../status.js";
import { firstFailure, orElse, type Stepper, type Trial } from "../stepper.js";
import { denseOutputOf } from "./dense-output.js";
import { endOfStep, ratesOf, total } from "./end.js";
import { errorEstimate } from "./error.js";
import { implicitPart } from "./implicit-part.js";
import { Predictor } from "./predictor.js";
import { plainStageSolver } from "./stage-solver.js";
import { partsOf, solveStages } from "./stages.js";

export function rungeKutta(
  integrator: Integrator,
  tableau: RungeKutta,
  fixedStep: boolean,
  solverOf = plainStageSolver,
): Stepper {
  const { space, memory, clock, y } = integrator;
  const method = startingAtY(tableau);
  const parts = partsOf(integrator, method);
  /** The rate of each part at the integrator's state, which is the first stage of the next step. */
  const slopes = parts.map(() => memory.vector());
  const predictor = method.implicit && new Predictor(integrator, method);

  function attempt(stepSize: Real): Trial {
    const { solver, variableDiagonal } = implicitPart(integrator, method, stepSize, slopes.at(-1)!, (shift) =>
      solverOf(integrator, stepSize, shift, fixedStep),
    );
    const guess = predictor && ((z: readonly Vec[]) => predictor.guess(z, stepSize));
    const stages = solveStages(
      integrator,
      { c: method.c, parts, stepSize, firstRates: slopes, guess, variableDiagonal },
      solver,
    );
    const end = endOfStep(integrator, { method, parts, stepSize, stages });
    const step = { method, parts, stepSize, stages, end, matrix: solver?.matrix };
    const { denseOutput, defect } = denseOutputOf(integrator, step, fixedStep);
    const stepFailure = firstFailure(space, [
      [end.consistent, CODE.newton],
      [all(...[end.next, ...end.slopes].map((vector) => space.finite(vector))), CODE.nonfinite],
      [solver?.matrix.dampsGrowth(end.increment).not() ?? space.b.bool(true), CODE.unstable],
    ]);
    return {
      ...{ increment: end.increment, next: end.next, denseOutput, defect },
      error: errorEstimate(integrator, step, fixedStep),
      failure: solver ? orElse(solver.newton.failure, stepFailure) : stepFailure,
      stages: stages.z.slice(-tableau.c.length),
      accept() {
        slopes.forEach((slope, p) => slope.set(end.slopes[p]));
        predictor?.remember(stages.z, end.increment, stepSize);
      },
    };
  }

  function begin(derivative?: Vec): Vec {
    ratesOf(parts, (f) => f(clock.time(), y), derivative).forEach((rate, p) => slopes[p].set(rate));
    predictor?.reset();
    return total(slopes);
  }

  return { begin, attempt };
}
