// Chooses when the iteration matrix of a diagonally implicit step is factorised.
import type { RungeKutta } from "../../../methods/types.js";
import type { Real } from "../../../program/values.js";
import type { Vec } from "../../algebra/space.js";
import type { Integrator } from "../../integrator.js";
import type { StageSolver } from "./stage-solver.js";
import { gammaOf, type StageTable } from "./stages.js";

/** The solver of a step's implicit stages, if it has any. A constant diagonal needs one factorisation, which is made now. */
export function implicitPart(
  integrator: Integrator,
  { implicit }: RungeKutta,
  stepSize: Real,
  slope: Vec,
  solverFor: (shift: () => Real) => StageSolver,
): { solver?: StageSolver; variableDiagonal?: StageTable["variableDiagonal"] } {
  if (!implicit) return {};
  const { b, clock } = integrator;
  const invH = stepSize.mul(clock.direction).reciprocal();
  const gamma = gammaOf(implicit.a);
  if (implicit.a.every((row, s) => s === 0 || row[s] === gamma)) {
    const shift = invH.mul(1 / gamma);
    const solver = solverFor(() => shift);
    solver.factorise(slope);
    return { solver };
  }
  const invGamma = b.variable(b.real(0));
  const solver = solverFor(() => invH.mul(invGamma.get()));
  return { solver, variableDiagonal: { invGamma, factorise: () => solver.factorise(slope) } };
}
