// Dense output and an error estimate from the slopes at both ends of a step, for methods up to order 3 that have none.
// The rates are filtered through the iteration matrix, since a stiff rate magnifies the error of its state.
import type { Int, Real } from "../../program/values.js";
import { minus, plus, type Store, times, type Vec } from "../algebra/space.js";
import type { ModelTime } from "../clock.js";
import type { IterationMatrix } from "../dynamics.js";
import type { Integrator } from "../integrator.js";
import { CODE } from "../status.js";
import { firstFailure, interpolant, orElse, type Trial } from "./stepper.js";

/** A parabola in terms of the increment, and of four times its distance from the chord at the middle. */
const PARABOLA = [[1], [1, -1]];

interface SolvedIncrement {
  readonly stepSize: Real;
  readonly increment: Vec;
  readonly matrix: IterationMatrix;
  readonly gamma: number;
  readonly failure: Int;
}

export class EndSlopes {
  /** The whole right side at the current state. */
  readonly slope: Store;

  constructor(private readonly integrator: Integrator) {
    this.slope = integrator.memory.vector();
  }

  begin(derivative?: Vec): Vec {
    this.slope.set(this.rates(this.integrator.clock.time(), this.integrator.y));
    return derivative ?? this.slope;
  }

  /** The default `error` is the difference from the trapezoidal rule, which detects an unstable fixed step. */
  trial(step: SolvedIncrement, error?: Vec): Trial {
    const { integrator, slope } = this;
    const { space, model, clock, y } = integrator;
    const { stepSize, increment, matrix, gamma, failure } = step;
    const invH = stepSize.mul(clock.direction).reciprocal();
    const defect = (rates: Vec, tangent: Vec): Vec =>
      matrix.solve(minus(rates, model.mass(clock.time(), y, times(tangent, invH))));
    const next = space.keep(integrator.stateAfter(increment));
    const nextSlope = this.rates(clock.time(stepSize), next, next);

    // The initial slope gives the curvature of the nonstiff components, and the defect at the middle that of the stiff
    // ones.
    const curvature = space.keep(times(defect(slope, increment), 1 / gamma));
    const middle = space.keep(integrator.stateAfter(space.combine([0.5, 0.25], [increment, curvature])));
    const midpointDefect = defect(this.rates(clock.time(stepSize.mul(0.5)), middle), increment);
    curvature.set((i) => curvature(i).add(midpointDefect(i).isFinite().select(midpointDefect(i).mul(4), 0)));
    const curve = (theta: Real): { value: Vec; slope: Vec } =>
      interpolant(space, PARABOLA, [increment, curvature], theta);

    const trapezoid = (): Vec => defect(times(plus(slope, nextSlope), 0.5), increment);
    const own = firstFailure(space, [
      [space.finite(next).and(space.finite(nextSlope)), CODE.nonfinite],
      [matrix.dampsGrowth(increment).not(), CODE.unstable],
    ]);
    return {
      increment,
      next,
      error: error ?? matrix.filter(clock.time(), matrix.filter(clock.time(), trapezoid())),
      failure: orElse(failure, own),
      denseOutput: (theta) => curve(theta).value,
      defect: (theta, state) => defect(this.rates(clock.time(stepSize.mul(theta)), state), curve(theta).slope),
      accept: () => slope.set(nextSlope),
    };
  }

  private rates(t: ModelTime, state: Vec, before: Vec = this.integrator.y): Vec {
    const { explicit, implicit } = this.integrator.model;
    const stiff = implicit!(t, state, { before });
    return explicit ? plus(stiff, explicit(t, state, { before })) : stiff;
  }
}
