// Makes a trial of a bare increment, for methods of order 3 at most that have no interpolant of their own. All that is
// read from the rates goes through the iteration matrix, since a stiff rate magnifies the error of its state.
import type { Int, Real } from "../../program/values.js";
import { minus, plus, type Store, times, type Vec } from "../algebra/space.js";
import type { Moment } from "../clock.js";
import type { IterationMatrix } from "../dynamics.js";
import type { Integrator } from "../integrator.js";
import { CODE } from "../status.js";
import { firstFailure, interpolant, orElse, type Trial } from "./stepper.js";

/** By the increment, and four times the distance from the chord at the middle. */
const PARABOLA = [[1], [1, -1]];

export interface BareStep {
  readonly stepSize: Real;
  readonly increment: Vec;
  readonly matrix: IterationMatrix;
  readonly gamma: number;
  readonly failure: Int;
}

export class Ends {
  /** The whole right side at the lane's state. */
  readonly slope: Store;

  constructor(private readonly integrator: Integrator) {
    this.slope = integrator.memory.vector();
  }

  begin(derivative?: Vec): Vec {
    this.slope.set(this.rates(this.integrator.clock.time(), this.integrator.y));
    return derivative ?? this.slope;
  }

  /** Without an `error`, it has that of the trapezoidal rule, which is enough to notice a fixed step that is wild. */
  trial(step: BareStep, error?: Vec): Trial {
    const { integrator, slope } = this;
    const { space, model, clock, y } = integrator;
    const { stepSize, increment, matrix, gamma, failure } = step;
    const invH = stepSize.mul(clock.direction).reciprocal();
    const defect = (rates: Vec, tangent: Vec): Vec =>
      matrix.solve(minus(rates, model.mass(clock.time(), y, times(tangent, invH))));
    const next = space.keep(integrator.moved(increment));
    const nextSlope = this.rates(clock.time(stepSize), next, next);

    // The first slope bends the parabola in the mild unknowns, and the defect at its middle in the stiff ones.
    const bend = space.keep(times(defect(slope, increment), 1 / gamma));
    const middle = space.keep(integrator.moved(space.combine([0.5, 0.25], [increment, bend])));
    const miss = defect(this.rates(clock.time(stepSize.mul(0.5)), middle), increment);
    bend.set((i) => bend(i).add(miss(i).isFinite().select(miss(i).mul(4), 0)));
    const curve = (theta: Real): { value: Vec; slope: Vec } => interpolant(space, PARABOLA, [increment, bend], theta);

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

  private rates(t: Moment, state: Vec, before: Vec = this.integrator.y): Vec {
    const { explicit, implicit } = this.integrator.model;
    const stiff = implicit!(t, state, { before });
    return explicit ? plus(stiff, explicit(t, state, { before })) : stiff;
  }
}
