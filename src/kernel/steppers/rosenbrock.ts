// A step of a Rosenbrock method, in the transformed form of Hairer and Wanner, section IV.7.
import type { Rosenbrock } from "../../methods/types.js";
import type { Real } from "../../program/values.js";
import { sum } from "../../support/arrays.js";
import { minus, plus, times, type Vec } from "../algebra/space.js";
import type { Integrator } from "../integrator.js";
import { CODE } from "../status.js";
import { limitedInterpolant } from "./limited-interpolant.js";
import { firstFailure, HERMITE, interpolant, type Stepper } from "./stepper.js";

/**
 * The same method with `u_i - (d_i / gamma) u_1` in place of each later `u_i`. Those are small, so the table's large
 * coefficients no longer cancel each other, which in f32 costs a digit or two.
 */
function centred(method: Rosenbrock): Rosenbrock {
  const first = (weights: readonly number[]): number => {
    const total = sum(weights.map((weight, j) => weight * method.d[j])) / method.gamma;
    return Math.abs(total) < 1e-12 ? 0 : total;
  };
  const row = (weights: readonly number[]): number[] => weights.map((weight, j) => (j === 0 ? first(weights) : weight));
  const dense = method.dense?.map((own, i, all) => (i > 0 ? own : own.map((_, k) => first(all.map((x) => x[k])))));
  return {
    ...method,
    a: method.a.map(row),
    coupling: method.coupling.map(row),
    m: row(method.m),
    error: row(method.error),
    dense,
  };
}

export function rosenbrock(integrator: Integrator, table: Rosenbrock, fixedStep: boolean): Stepper {
  const method = centred(table);
  const { b, space, model, clock, y } = integrator;
  const f = model.implicit!;
  const slope = integrator.memory.vector();

  return {
    begin(derivative) {
      slope.set(f(clock.time(), y));
      return derivative ?? slope;
    },

    attempt(stepSize) {
      const h = stepSize.mul(clock.direction);
      const invH = h.reciprocal();
      const w = model.matrix(invH.mul(1 / method.gamma));
      const regular = w.update(clock.time(), y, space.zero);
      const dfdt = model.dfdt?.(clock.time(), y);

      const u = method.c.map(() => space.store());
      const [span, share] = [b.variable(b.real(0)), b.variable(b.real(0))];
      const [state, coupled] = [space.store(), space.store()];
      u[0].set(w.solve(dfdt ? plus(slope, times(dfdt, h.mul(method.gamma))) : slope));
      space.stages(1, u.length - 1, {
        before(s) {
          const coupling = method.coupling[s].map((value) => value && invH.mul(value));
          span.set(stepSize.mul(method.c[s]));
          share.set(-method.d[s] / method.gamma);
          space.assign([state, plus(y, space.combine(method.a[s], u))], [coupled, space.combine(coupling, u)]);
        },
        work() {
          const t = clock.time(span.get());
          const first = share.get().constant === 0 ? space.zero : times(slope, share.get());
          return w.solve(plus(plus(model.mass(t, y, coupled), first), f(t, state)));
        },
        after: (s, solution) => u[s].set(solution),
      });

      const increment = space.keep(space.combine(method.m, u));
      const next = space.keep(integrator.stateAfter(increment));
      const nextSlope = f(clock.time(stepSize), next, { before: next });
      const [dense, terms] = method.dense
        ? [method.dense, u]
        : [HERMITE, [increment, space.keep(times(slope, h)), times(nextSlope, h)]];
      const denseOutput = (theta: Real): Vec => interpolant(space, dense, terms, theta).value;
      function defect(theta: Real, state: Vec, tangent = interpolant(space, dense, terms, theta).slope): Vec {
        const t = clock.time(stepSize.mul(theta));
        return w.solve(minus(f(t, state), model.mass(t, state, times(tangent, invH))));
      }
      return {
        increment,
        next,
        error: space.combine(method.error, u),
        failure: firstFailure(space, [
          [regular, CODE.singular],
          [space.finite(next).and(space.finite(nextSlope)), CODE.nonfinite],
          [w.dampsGrowth(increment).not(), CODE.unstable],
        ]),
        denseOutput:
          fixedStep && !method.dense
            ? limitedInterpolant(integrator, { increment, denseOutput, defect, matrix: w })
            : denseOutput,
        defect,
        accept: () => slope.set(nextSlope),
      };
    },
  };
}
