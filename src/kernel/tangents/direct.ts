// The direct method of Christensen and Jørgensen. Newton's method iterates on the model's own unknowns, and the tangents
// of a stage get one correction with the same matrix.
import type { Real } from "../../program/values.js";
import { minus, plus, type Store, times, type Vec } from "../algebra/space.js";
import type { ModelTime } from "../clock.js";
import type { Integrator } from "../integrator.js";
import { type SolvedStage, StageSolver } from "../steppers/runge-kutta/stage-solver.js";

class DirectStageSolver extends StageSolver {
  private readonly primalRates = this.integrator.model.field(
    this.integrator.problem.implicit.slice(0, this.integrator.primal.n),
  );

  override solve(t: ModelTime, known: Vec, z: Store): void {
    super.solve(t, known, z);
    const { b, space, primal, problem, y } = this.integrator;
    // The paper corrects from a tangent of zero. With a mass matrix that need not converge, so this uses the step's
    // start.
    space.each(primal.n, space.n, (i) => z.put(i, problem.mass.length > 0 ? b.real(0) : y(i).neg()));
    const correction = super.correction(t, space.keep(plus(y, z)), times(minus(z, known), this.shift()));
    space.each(primal.n, space.n, (i) => z.put(i, z(i).add(correction(i))));
  }

  /** The tangents do not solve their stage equations, so their rates are evaluated afresh. */
  override stageIncrement(stage: SolvedStage): Vec {
    const { space, primal, model, problem, y } = this.integrator;
    if (problem.mass.length > 0) return super.stageIncrement(stage);
    const fresh = times(model.implicit!(stage.t, space.keep(plus(y, stage.z))), stage.h);
    const rate = space.keep(super.stageIncrement(stage));
    space.each(primal.n, space.n, (i) => rate.put(i, fresh(i)));
    return rate;
  }

  protected override correction(t: ModelTime, state: Vec, derivative: Vec): Vec {
    return this.matrix.solvePrimal(minus(this.primalRates(t, state), this.integrator.model.mass(t, state, derivative)));
  }
}

/** The solver for the stages of one step: the usual one, unless the run asks for direct sensitivities. */
export function stageSolver(
  integrator: Integrator,
  stepSize: Real,
  shift: () => Real,
  fixedStep: boolean,
): StageSolver {
  return integrator.problem.tangents?.method === "direct"
    ? new DirectStageSolver(integrator, stepSize, shift, fixedStep, integrator.primal)
    : new StageSolver(integrator, stepSize, shift, fixedStep);
}
