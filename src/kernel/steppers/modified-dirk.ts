// A step of Zlatev's modified DIRK. Its embedded estimate grows with the square of the stiffness, so before a step is
// rejected it is compared with two of half the length, which are then the ones kept.
import type { ModifiedDirk } from "../../methods/types.js";
import type { Real } from "../../program/values.js";
import { minus, plus, times, type Vec } from "../algebra/space.js";
import type { Integrator } from "../integrator.js";
import { CODE } from "../status.js";
import { EndSlopes } from "./end-slopes.js";
import { StageSolver } from "./runge-kutta/stage-solver.js";
import { gammaOf, partsOf, solveStages } from "./runge-kutta/stages.js";
import { orElse, type Stepper, type Trial } from "./stepper.js";

/** An estimate above this limits the step size without a rejection. If it is stiff, half steps are used. A choice. */
const MAX_STIFF_ESTIMATE = 0.3;

export function modifiedDirk(integrator: Integrator, method: ModifiedDirk, fixedStep: boolean): Stepper {
  const { b, space, model, clock, tolerance, y } = integrator;
  const { c, a, estimate } = method;
  const gamma = gammaOf(a);
  const endSlopes = new EndSlopes(integrator);

  const parts = partsOf(integrator, { implicit: { a } });

  function basic(offset: Real, stepSize: Real, base: Vec): { solver: StageSolver; k: readonly Vec[]; end: Vec } {
    const shift = stepSize.mul(clock.direction).mul(gamma).reciprocal();
    const solver = new StageSolver(integrator, stepSize, () => shift, fixedStep);
    solver.factorise(endSlopes.slope, clock.time(offset.add(stepSize.mul(c[0]))));
    const [k] = solveStages(integrator, { c, parts, offset, stepSize, base: () => base }, solver).k;
    return { solver, k, end: plus(base, space.combine(method.b, k)) };
  }

  function attempt(stepSize: Real): Trial {
    const { solver, k, end } = basic(b.real(0), stepSize, space.zero);
    const [increment, failure] = [space.keep(end), b.variable(solver.newton.failure)];
    const step = { stepSize, increment, gamma, matrix: solver.matrix };
    if (fixedStep || !estimate) return endSlopes.trial({ ...step, failure: failure.get() });

    const h = stepSize.mul(clock.direction);
    const known = [...k, times(endSlopes.slope, h)];
    const last = model.implicit!(clock.time(stepSize), space.keep(plus(y, space.combine(estimate.a, known))));
    const error = space.keep(space.combine(estimate.error, [...known, times(last, h)]));
    const [size, nonstiff] = [error, solver.matrix.filter(clock.time(), error)].map((x) =>
      tolerance.norm(x, y, plus(y, increment)),
    );
    const passes = size.le(MAX_STIFF_ESTIMATE).or(size.le(1).and(size.le(nonstiff.mul(2))));

    b.if(passes.not().and(failure.get().eq(CODE.ok)), () => {
      const [half, halves] = [stepSize.mul(0.5), space.keep(space.zero)];
      b.for(0, 2, (j) => {
        const part = basic(half.mul(j.toInt().toReal()), half, halves);
        halves.set(part.end);
        failure.set(orElse(failure.get(), part.solver.newton.failure));
      });
      // The error of the halves is a third of the difference in nonstiff components, and all of it in stiff ones, which
      // have order 1. The paper's factor of 1/7 would accept errors of seven tolerances.
      const gap = space.keep(minus(halves, increment));
      error.set(minus(gap, times(solver.matrix.filter(clock.time(), gap), 2 / 3)));
      increment.set(halves);
    });
    return endSlopes.trial({ ...step, failure: failure.get() }, error);
  }

  return { begin: () => endSlopes.begin(), attempt };
}
