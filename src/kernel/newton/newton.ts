// Newton's method for the equations of a stage or of a whole step. It is the simplified method, with one Jacobian for all
// iterations. Where the step cannot be shortened, it falls back on the full method with damping before it gives up.
import type { Cell } from "../../program/builder.js";
import { all, any, Bool, Int, Real } from "../../program/values.js";
import { range } from "../../support/arrays.js";
import { plus, Space, type Store, times, type Vec } from "../algebra/space.js";
import type { Integrator } from "../integrator.js";
import { CODE } from "../status.js";
import { firstFailure } from "../steppers/stepper.js";
import { ConvergenceTest, DIVERGING, type Progress } from "./convergence.js";

/** The limit of Hairer's RADAU5. */
const MAX_ITERATIONS = 7;
/** The fallback begins when the contraction is slower than this, and has these limits. All three are choices. */
const [SLOW, MAX_FULL_ITERATIONS, MAX_HALVINGS] = [0.3, 100, 4];

export interface Equations {
  /** The increments to solve for, which hold the predictor at first, and the space of those that are iterated on. */
  readonly z: Store;
  readonly space: Space;
  /** Factorises the Jacobian at `z`. Returns false if a pivot is too small or not finite. */
  factorise(): Bool;
  /** Whether that must be done before the first iteration. */
  readonly needsFactors?: boolean;
  correction(): Vec;
  /** The size of a change in tolerances, which are those at `z + correction`. */
  norm(change: Vec, correction: Vec): Real;
}

/** Solves the systems of one step in turn. After a failure, it skips the remaining ones. */
export class Newton {
  private readonly convergence: ConvergenceTest;
  private readonly converged: Cell<Bool>;
  private readonly nonsingular: Cell<Bool>;
  /** Whether the model was defined at the last iterate. */
  private readonly finite: Cell<Bool>;

  constructor(
    private readonly integrator: Integrator,
    private readonly fallsBack: boolean,
  ) {
    const { b } = integrator;
    [this.converged, this.nonsingular, this.finite] = range(3).map(() => b.variable(b.bool(true)));
    this.convergence = new ConvergenceTest(integrator);
  }

  /** `ok`, or the code of what went wrong. */
  get failure(): Int {
    return firstFailure(this.integrator.space, [
      [this.nonsingular.get(), CODE.singular],
      [this.finite.get(), CODE.nonfinite],
      [this.converged.get(), CODE.newton],
    ]);
  }

  /** Records the outcome of a factorisation that was made outside `solve`. */
  recordFactorisation(nonsingular: Bool): void {
    this.nonsingular.set(nonsingular.and(this.nonsingular.get()));
    this.converged.set(this.converged.get().and(this.nonsingular.get()));
    this.convergence.reset();
  }

  solve(equations: Equations): void {
    const { integrator, convergence } = this;
    const { b } = integrator;
    const { z, space, needsFactors = false } = equations;
    const [iterating, isFull] = [b.variable(this.converged.get()), b.variable(b.bool(false))];
    const [previous, iteration] = [b.variable(b.real(0)), b.variable(b.real(0))];
    const fallback = this.fallsBack ? this.fallback(equations, { isFull, previous, iteration }) : undefined;

    b.while(
      () => iterating.get(),
      () => {
        const full = fallback ? isFull.get() : b.bool(false);
        b.if(full.or(b.bool(needsFactors).and(iteration.get().eq(0))), () =>
          this.nonsingular.set(equations.factorise()),
        );
        const correction = equations.correction();
        iteration.set(iteration.get().add(1));
        integrator.call("countWork", "iterations");
        const size = equations.norm(correction, correction);
        const progress = convergence.test(size, previous.get(), iteration.get(), full);
        this.converged.set(progress.converged);
        this.finite.set(size.isFinite());
        if (fallback) return iterating.set(fallback(correction, size, progress));

        space.assign([z, plus(z, correction)]);
        previous.set(size);
        const mayGoOn = iteration.get().lt(MAX_ITERATIONS + convergence.minIterations - 1);
        iterating.set(all(progress.converged.not(), size.isFinite(), progress.contraction.lt(DIVERGING), mayGoOn));
      },
    );
  }

  /** Returns a function that applies a correction, changes to the full method if need be, and says whether to go on. */
  private fallback(
    equations: Equations,
    { isFull, previous, iteration }: { isFull: Cell<Bool>; previous: Cell<Real>; iteration: Cell<Real> },
  ): (correction: Vec, size: Real, progress: Progress) => Bool {
    const { b } = this.integrator;
    const { z, space } = equations;
    const [applied, halvings] = [space.keep(space.zero), b.variable(b.real(0))];

    return (correction, size, { contraction, converged }) => {
      // Damping: half of the last correction is undone if the next one is no smaller, or is not finite.
      const before = equations.norm(applied, correction).mul(halvings.get().exp2());
      const worse = size
        .isFinite()
        .not()
        .or(size.gt(before.mul(DIVERGING)).and(halvings.get().lt(MAX_HALVINGS)));
      const halves = all(isFull.get(), previous.get().gt(0), worse, converged.not());
      const half = times(applied, 0.5);
      space.assign(
        [z, (i) => z(i).add(halves.select(half(i).neg(), correction(i)))],
        [applied, (i) => halves.select(half(i), correction(i))],
      );
      halvings.set(halves.select(halvings.get().add(1), 0));
      previous.set(halves.select(previous.get(), size));

      const mayGoOn = halves
        .or(size.isFinite().and(this.nonsingular.get()))
        .and(iteration.get().lt(MAX_FULL_ITERATIONS));
      const iterating = converged.not().and(isFull.get().not().or(mayGoOn));
      const isSlow = any(size.isFinite().not(), contraction.gt(SLOW), iteration.get().ge(2 * MAX_ITERATIONS));
      b.if(all(iterating, isFull.get().not(), isSlow), () => {
        // The predictor may have caused the failure, so full Newton iteration starts from a zero increment.
        space.assign([z, space.zero]);
        isFull.set(b.bool(true));
        previous.set(0);
        this.convergence.reset();
      });
      return iterating;
    };
  }
}

/** For `Equations.norm`: the size of a change of the first `size` unknowns, where the step ends at `state`. */
export function correctionNorm(
  integrator: Integrator,
  stepSize: Real,
  size?: number,
): (change: Vec, state: Vec) => Real {
  const { tolerance, y } = integrator;
  // Above index 1, only the unknowns of index 1 are measured.
  const extraTolerance = tolerance.indexTolerance(1, y, stepSize);
  return (change, state) => tolerance.norm(tolerance.beyondRoundoff(change), y, state, extraTolerance, size);
}
