// Solves the formula of an implicit multistep method for one full step.
import { isNumber } from "../../expr/graph.js";
import type { Multistep } from "../../methods/types.js";
import type { Cell } from "../../program/builder.js";
import type { Int, Real } from "../../program/values.js";
import { range, sum } from "../../support/arrays.js";
import { minus, plus, type Space, type Store, times, type Vec } from "../algebra/space.js";
import type { ModelTime } from "../clock.js";
import type { Integrator } from "../integrator.js";
import { correctionNorm, type Equations, Newton } from "../newton/newton.js";
import { CODE } from "../status.js";

/** The results of a step, from the multistep formula or from its starting method. */
export interface StepParts {
  readonly increment: Store;
  /** The step times the derivative at its start and at its end. */
  readonly first: Store;
  readonly last: Store;
  readonly error: Store;
  readonly failure: Cell<Int>;
}

/** `sum_i weights_i (y_i - y)` over the earlier points, computed from the increments between them. */
export function backwards(space: Space, weights: readonly number[], increments: readonly Vec[]): Vec {
  return space.combine(
    increments.map((_, m) => -sum(weights.slice(m + 2))),
    increments,
  );
}

/** `known` is the increment that the step would have with a derivative of zero. */
export function implicitFormula(
  integrator: Integrator,
  { alpha, beta, oneLeg }: Multistep,
  increments: readonly Vec[],
  slopes: readonly Vec[],
): (stepSize: Real, known: Vec, step: StepParts) => void {
  const { b, space, model, clock, y, problem } = integrator;
  // A one-leg method takes the differential equations at a mean of its points, and the constraints at the newest.
  const averages = oneLeg && beta.length > 1;
  const constraints = range(space.n).map((i) => problem.mass.length > 0 && isNumber(problem.mass[i % problem.size], 0));
  const rows = [...problem.plan!.rows, ...(problem.plan!.tangents?.rows ?? [])];
  const [inResidual, inMatrix] = [constraints, rows.map((i) => constraints[i])].map((x) => b.realTable(x.map(Number)));
  const entries = model.entries;
  const newFactors = model.lu(space, problem.plan!);

  return (stepSize, known, { increment: z, first, last, error, failure }) => {
    const h = stepSize.mul(clock.direction);
    const shift = h.reciprocal().mul(alpha[0] / beta[0]);
    const rate = times(minus(z, known), shift);
    const derivative = oneLeg ? times(rate, beta[0]) : rate;
    const evaluate = (formulas: (t: ModelTime, state: Vec) => Vec, isConstraint: Vec, scale: number): Vec => {
      const newest = (): Vec => formulas(clock.time(stepSize), space.keep(plus(y, z)));
      if (!averages) return newest();
      const t = clock.time(stepSize.mul(sum(beta.map((weight, i) => weight * (1 - i)))));
      const state = space.keep(plus(y, plus(times(z, beta[0]), backwards(space, beta, increments))));
      const mean = times(formulas(t, state), scale);
      if (!constraints.includes(true)) return mean;
      const end = newest();
      return (i) => isConstraint(i).eq(1).select(end(i), mean(i));
    };
    const matrix = (t: ModelTime, state: Vec): Vec => entries(t, state, { derivative, shift: () => shift });
    const residual = (t: ModelTime, state: Vec): Vec =>
      minus(model.implicit!(t, state), model.mass(t, state, derivative));

    const factors = newFactors();
    const start = times(slopes[0], h);
    z.set(increments[0] ?? start);
    const norm = correctionNorm(integrator, stepSize);
    const equations: Equations = {
      ...{ z, space, needsFactors: true },
      norm: (change, correction) => norm(change, plus(y, plus(z, correction))),
      factorise: () => factors.factorise(evaluate(matrix, inMatrix, 1), shift),
      correction: () => factors.solve(evaluate(residual, inResidual, 1 / beta[0])),
    };
    const newton = new Newton(integrator, true);
    newton.solve(equations);
    const solved = newton.failure;
    // With a mass matrix, the sign of the determinant for h -> 0 is not known.
    const dampsGrowth =
      problem.mass.length > 0 ? b.bool(false) : solved.eq(CODE.ok).and(factors.determinantFlipped(shift, z));
    failure.set(dampsGrowth.select(b.int(CODE.unstable), solved));

    // A one-leg method keeps no derivatives, and takes those of the parabola through its last points.
    const bend = increments.length > 0 ? times(minus(z, increments[0]), 0.5) : space.zero;
    space.assign([first, oneLeg ? minus(z, bend) : start], [last, oneLeg ? plus(z, bend) : times(rate, h)]);
    const defect = minus(z, times(plus(start, last), 0.5));
    // Filtering damps the estimate for a fast transient, which a step may skip, and amplifies it for fast growth.
    const filter = (vector: Vec): Vec => factors.solve(model.mass(clock.time(), y, times(vector, shift)));
    error.set(filter(filter(defect)));
  };
}
