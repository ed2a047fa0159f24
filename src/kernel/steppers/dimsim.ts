// A step of an IMEX general linear method. Its external stages are stored as increments from y, and are valid for one
// step size. The starting procedure recomputes them for any other size, and after a restart.
import type { Dimsim, Triangle } from "../../methods/types.js";
import type { Index, Int, Real } from "../../program/values.js";
import { range, sum } from "../../support/arrays.js";
import { minus, plus, type Store, type Vec } from "../algebra/space.js";
import type { Integrator } from "../integrator.js";
import { CODE } from "../status.js";
import { EndSlopes } from "./end-slopes.js";
import { total } from "./runge-kutta/end.js";
import { StageSolver } from "./runge-kutta/stage-solver.js";
import { gammaOf, partsOf, solveStages, type Stages } from "./runge-kutta/stages.js";
import { orElse, type Stepper, type Trial } from "./stepper.js";

/** Forward differences: for so many values half a step apart, the weights for h^k times derivative k at the first. */
const DIFFERENCES: Record<number, Triangle> = {
  2: [[1], [-2, 2]],
  3: [[1], [-3, 4, -1], [4, -8, 4]],
  4: [[1], [-11 / 3, 6, -3, 2 / 3], [8, -20, 16, -4], [-8, 24, -24, 8]],
};
const FACTORIALS = [1, 1, 2, 6];

/**
 * The weights in each `x_i` of the state after half step `j`, and of the explicit rate before it. The derivatives of the
 * stiff part are those of the state less those of the explicit part, so that no stiff rate is differenced.
 */
function startingWeights({ c, explicit, implicit }: Dimsim): { state: number; rate: number }[][] {
  const p = c.length;
  const taylor = (a: Triangle, i: number, k: number): number =>
    c[i] ** (k + 1) / FACTORIALS[k + 1] - sum(a[i].map((x, j) => x * c[j] ** k)) / FACTORIALS[k];
  return range(p).map((j) =>
    range(p).map((i) => {
      const [nonstiff, stiff] = [explicit, implicit].map(({ a }) => range(p).map((k) => taylor(a, i, k)));
      return {
        state: sum(stiff.map((w, k) => w * DIFFERENCES[p + 1][k + 1][j + 1])),
        rate: 2 * sum(stiff.map((w, k) => (nonstiff[k] - w) * (DIFFERENCES[p][k][j] ?? 0))),
      };
    }),
  );
}

export function dimsim(integrator: Integrator, method: Dimsim): Stepper {
  const { b, space, clock, memory, problem, y } = integrator;
  const { c, v, explicit, implicit, starter } = method;
  const gamma = gammaOf(implicit.a);
  const ends = new EndSlopes(integrator);
  const external = c.map(() => memory.vector());
  /** The step size for which the external stages are valid, or 0. */
  const externalStepSize = memory.real();
  /** Step sizes with a smaller relative difference count as equal, since the times are rounded. A choice. */
  const timeTolerance = Math.min(1e4 * b.format.epsilon, 1e-5);

  function solverFor(stepSize: Real, a: Triangle): StageSolver {
    const shift = stepSize.mul(clock.direction).mul(gammaOf(a)).reciprocal();
    const solver = new StageSolver(integrator, stepSize, () => shift, true);
    solver.factorise(ends.slope);
    return solver;
  }

  /** The sum of the stages' rates with the weights of each part. */
  const weighted = ({ k }: Stages, nonstiff: readonly number[], stiff: readonly number[]): Vec =>
    total(k.map((part, p) => space.combine(p === k.length - 1 ? stiff : nonstiff, part)));

  function start(stepSize: Real, x: readonly Store[]): Int {
    const parts = partsOf(integrator, { explicit: { a: starter.explicit!.a }, implicit: { a: starter.implicit!.a } });
    const half = stepSize.mul(0.5);
    const solver = solverFor(half, starter.implicit!.a);
    const state = space.store();
    for (const vector of [state, ...x]) vector.set(space.zero);
    b.for(0, c.length, (j) => {
      const offset = half.mul(j.toInt().toReal());
      const stages = solveStages(
        integrator,
        { c: starter.c, parts, offset, stepSize: half, base: () => state },
        solver,
      );
      state.set(plus(state, weighted(stages, starter.explicit!.b, starter.implicit!.b)));
      const firstRate = parts.length > 1 ? [stages.k[0][0]] : [];
      startingWeights(method).forEach((weights, s) =>
        b.case(j, s, () =>
          weights.forEach((w, i) => x[i].set(space.combine([1, w.state, w.rate], [x[i], state, ...firstRate]))),
        ),
      );
    });
    return solver.newton.failure;
  }

  function attempt(stepSize: Real): Trial {
    const x = external.map((vector) => space.keep(vector));
    const started = b.variable(b.int(CODE.ok));
    b.if(stepSize.sub(externalStepSize.get()).abs().gt(stepSize.mul(timeTolerance)), () =>
      started.set(start(stepSize, x)),
    );

    const solver = solverFor(stepSize, implicit.a);
    const k = solveStages(integrator, { c, parts: partsOf(integrator, method), stepSize, base: (i) => x[i] }, solver);
    const increment = k.z.at(-1)!;
    const failure = orElse(started.get(), solver.newton.failure);
    const trial = ends.trial({ stepSize, increment, matrix: solver.matrix, gamma, failure });
    return {
      ...trial,
      accept() {
        trial.accept();
        const common = minus(space.combine(v, x), increment);
        space.assign(
          ...external.map((to, i) => [to, plus(common, weighted(k, explicit.b[i], implicit.b[i]))] as const),
        );
        // The solution has a kink where a non-negative unknown reaches or leaves zero, so the method starts again
        // there.
        const kept = space.table(problem.nonnegative);
        const least = (found: Real, j: Index): Real => found.min(y(kept(j))).min(trial.next(kept(j)));
        externalStepSize.set(space.fold(b.real(1), least, problem.nonnegative.length).gt(0).select(stepSize, 0));
      },
    };
  }

  return {
    begin() {
      externalStepSize.set(0);
      for (const vector of external) vector.set(space.zero);
      return ends.begin();
    },
    attempt,
  };
}
