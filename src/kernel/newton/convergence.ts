// The convergence test of a simplified Newton iteration (Hairer and Wanner, section IV.8).
import type { Cell } from "../../program/builder.js";
import { all, type Bool, type Real } from "../../program/values.js";
import type { Integrator } from "../integrator.js";

/** The error that may be left in the solution, as a share of the tolerance. It is their kappa, with RADAU5's value. */
const KAPPA = 0.03;
/** A contraction rate of this or more counts as divergence. A choice. */
export const DIVERGING = 0.9;

export interface Progress {
  /** The ratio of this correction to the last one, or 0 if that is not known yet. */
  readonly contraction: Real;
  readonly converged: Bool;
}

export class ConvergenceTest {
  /** Their eta, which estimates the error of an iterate as eta times its correction. The next solve starts from it. */
  private readonly eta: Cell<Real>;
  /** Above index 1, an error takes some iterations to show in the unknowns that the norm covers. */
  readonly minIterations: number;

  constructor(private readonly integrator: Integrator) {
    this.eta = integrator.b.variable(integrator.b.real(integrator.b.format.greatest));
    this.minIterations = Math.max(1, integrator.problem.index);
  }

  reset(): void {
    this.eta.set(this.integrator.b.format.greatest);
  }

  /** `size` and `previous` are the norms of the last two corrections, weighted by the tolerance. `isFull`: full Newton. */
  test(size: Real, previous: Real, iteration: Real, isFull: Bool): Progress {
    const { b, tolerance } = this.integrator;
    const { epsilon } = b.format;
    const mayEnd = iteration.ge(this.minIterations);
    const measured = previous.gt(0).and(mayEnd);
    const contraction = measured.select(size.div(previous), 0);
    // Until a rate is measured, the square root of the previous eta serves as a cautious estimate.
    const eta = measured.select(contraction.div(b.real(1).sub(contraction.min(DIVERGING))), this.eta.get().sqrt());
    const relative = size.mul(tolerance.rtol);
    // Full Newton iteration converges quadratically, so small corrections that shrink slowly are rounding errors.
    const atRounding = relative.le(epsilon).or(all(isFull, contraction.gt(0.5), relative.le(Math.sqrt(epsilon) / 10)));
    this.eta.set(measured.select(eta.max(epsilon), this.eta.get()));
    return {
      contraction,
      converged: all(size.isFinite(), mayEnd, atRounding.or(contraction.lt(DIVERGING).and(eta.mul(size).le(KAPPA)))),
    };
  }
}
