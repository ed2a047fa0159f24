// A step of a stiffly accurate Runge-Kutta method whose stages all depend on each other. With the increments Z,
// stage s solves `M sum_r inverse_sr Z_r / h = f(y + Z_s)`.
import type { FullyImplicit } from "../../methods/types.js";
import type { Real } from "../../program/values.js";
import { minus, plus, times, type Vec } from "../algebra/space.js";
import { stageMatrix } from "../algebra/stage-matrix.js";
import type { ModelTime } from "../clock.js";
import type { Integrator } from "../integrator.js";
import { correctionNorm, type Equations, Newton } from "../newton/newton.js";
import { CODE } from "../status.js";
import { firstFailure, interpolant, orElse, type Stepper, type Trial } from "./stepper.js";

/** The predictor extrapolates the last step's polynomial, unless the new step is this many times longer. A choice. */
const MAX_EXTRAPOLATION = 10;

interface CoupledStepper extends Stepper {
  /** `denseSlope` is the derivative of `denseOutput`. */
  attempt(stepSize: Real): Trial & { denseSlope(theta: Real): Vec };
}

export function fullyImplicit(integrator: Integrator, method: FullyImplicit, fixedStep: boolean): CoupledStepper {
  const { b, space, model, clock, y, problem, memory } = integrator;
  const { c, inverse, dense } = method;
  const f = model.implicit!;
  const { plan, entries, blocks, places } = stageMatrix(space, problem, c.length);
  const whole = space.sized(c.length * space.n);
  const newFactors = model.lu(whole, plan);
  const [diagonal, massTimes] = [model.entries, model.field(problem.massEntries!)];
  const stages = (vector: Vec): Vec[] => places.map((place) => (i) => vector(place(i)));
  const slope = memory.vector();
  /** The stages of the last step and its length, or 0. */
  const [lastStages, lastStepSize] = [memory.vector(whole.n), memory.real()];

  function attempt(stepSize: Real): ReturnType<CoupledStepper["attempt"]> {
    const invH = stepSize.mul(clock.direction).reciprocal();
    const z = whole.store();
    const own = stages(z);
    const near = lastStepSize.get().mul(MAX_EXTRAPOLATION).ge(stepSize);
    const ratio = near.select(stepSize.div(lastStepSize.get()), 0);
    c.forEach((at, s) => {
      const guess = minus(
        interpolant(space, dense, stages(lastStages), ratio.mul(at).add(1)).value,
        stages(lastStages).at(-1)!,
      );
      space.each(0, space.n, (i) => z.put(places[s](i), near.select(guess(i), 0)));
    });

    const [span, weight] = [b.variable(b.real(0)), b.variable(b.real(0))];
    const [state, derivative] = [space.store(), space.store()];
    const atStages = <T>(work: (t: ModelTime) => T, after: (s: number, done: T) => void): void =>
      space.stages(0, c.length - 1, {
        before(s) {
          span.set(stepSize.mul(c[s]));
          weight.set(inverse[s][s]);
          space.assign([state, plus(y, own[s])], [derivative, times(space.combine(inverse[s], own), invH)]);
        },
        work: () => work(clock.time(span.get())),
        after,
      });

    const factors = newFactors();
    const norm = correctionNorm(integrator, stepSize);
    const equations: Equations = {
      ...{ z, space: whole, needsFactors: true },
      norm(change, correction) {
        const ends = stages(plus(z, correction));
        return stages(change)
          .map((stage, s) => norm(stage, plus(y, ends[s])))
          .reduce((most, own) => most.max(own));
      },
      factorise() {
        const values = space.keep(space.zero, entries);
        const more = { derivative, shift: () => invH.mul(weight.get()) };
        atStages(
          (t) => [diagonal(t, state, more), massTimes(t, state, more)],
          (s, [middle, mass]) =>
            blocks[s].forEach(({ size, from, to }, r) => {
              const block = r === s ? middle : times(mass, invH.mul(inverse[s][r]));
              space.each(0, size, (k) => values.put(to(k), block(from(k))));
            }),
        );
        return factors.factorise(values, invH);
      },
      correction() {
        const residual = whole.store();
        atStages(
          (t) => minus(f(t, state), model.mass(t, state, derivative)),
          (s, part) => space.each(0, space.n, (i) => residual.put(places[s](i), part(i))),
        );
        return factors.solve(residual);
      },
    };
    const newton = new Newton(integrator, fixedStep);
    newton.solve(equations);

    const increment = own.at(-1)!;
    const next = space.keep(integrator.stateAfter(increment));
    const denseSlope = (theta: Real): Vec => interpolant(space, dense, own, theta).slope;
    // Where an unknown may be cut off at zero, the last stage's rate is not the one at the end.
    const nextSlope =
      integrator.has("clip") && problem.mass.length === 0
        ? f(clock.time(stepSize), next, { before: next })
        : times(space.combine(inverse.at(-1)!, own), invH);

    // Hairer and Wanner's estimate is the polynomial's defect at the start, filtered to stay bounded on stiff modes.
    const shift = invH.mul(method.pole);
    const matrix = model.matrix(shift);
    const regular = matrix.update(clock.time(), y, slope);
    const error = matrix.solve(model.mass(clock.time(), y, minus(slope, times(denseSlope(b.real(0)), invH))));
    return {
      increment,
      next,
      denseSlope,
      // A fixed step may skip a fast transient, so the stiff components of its estimate are filtered out.
      error: fixedStep && problem.index < 2 ? matrix.filter(clock.time(), matrix.filter(clock.time(), error)) : error,
      failure: orElse(
        newton.failure,
        firstFailure(space, [
          [regular, CODE.singular],
          [space.finite(next).and(space.finite(nextSlope)), CODE.nonfinite],
          [matrix.dampsGrowth(increment).not(), CODE.unstable],
        ]),
      ),
      denseOutput: (theta) => interpolant(space, dense, own, theta).value,
      defect(theta, between) {
        const t = clock.time(stepSize.mul(theta));
        return matrix.solve(minus(f(t, between), model.mass(t, between, times(denseSlope(theta), invH))));
      },
      accept() {
        slope.set(nextSlope);
        lastStages.set(z);
        lastStepSize.set(stepSize);
      },
    };
  }

  return {
    begin(derivative) {
      slope.set(derivative ?? f(clock.time(), y));
      lastStages.set(space.zero);
      lastStepSize.set(0);
      return slope;
    },
    attempt,
  };
}
