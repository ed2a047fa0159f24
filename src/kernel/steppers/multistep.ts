// A step of a linear multistep or one-leg method. Its formula holds for equal steps alone. So a one-step method of at
// least its order takes the first steps after a start, a step of any other length, and the first steps after that.
import { RADAU3 } from "../../methods/fully-implicit.js";
import type { Multistep } from "../../methods/types.js";
import type { Cell } from "../../program/builder.js";
import type { Bool, Real } from "../../program/values.js";
import { range } from "../../support/arrays.js";
import { minus, plus, type Store, times, type Vec } from "../algebra/space.js";
import type { Integrator } from "../integrator.js";
import { CODE } from "../status.js";
import { fullyImplicit } from "./fully-implicit.js";
import { backwards, implicitFormula, type StepParts } from "./multistep-formula.js";
import { HERMITE, interpolant, type Stepper, type Trial } from "./stepper.js";

interface MultistepStepper extends Stepper {
  /** The values from earlier steps, newest first, and the number of consecutive steps of full size. */
  readonly earlier: {
    readonly increments: readonly Store[];
    readonly slopes: readonly Store[];
    readonly run: Cell<Real>;
  };
}

export function multistep(integrator: Integrator, method: Multistep): MultistepStepper {
  const { b, space, model, clock, y, problem, memory } = integrator;
  const { alpha, beta, oneLeg } = method;
  const depth = Math.max(alpha.length, beta.length) - 2;
  // Newest first: the increments of the last steps, and the derivatives at the current and earlier points.
  const increments = range(oneLeg ? depth : alpha.length - 2).map(() => memory.vector());
  const slopes = range(oneLeg ? 1 : Math.max(1, beta.length - 1)).map(() => memory.vector());
  /** The number of consecutive steps of full size so far. */
  const run = memory.real();
  const f = (model.explicit ?? model.implicit)!;
  const starter = beta[0] === 0 ? undefined : fullyImplicit(integrator, RADAU3, true);
  const formula = starter && implicitFormula(integrator, method, increments, slopes);

  /** Solves the algebraic equations after an increment, which it corrects, and finds the derivative there. */
  function solveConstraints(stepSize: Real, { increment, failure }: StepParts): Vec {
    const [t, guess] = [clock.time(stepSize), space.keep(integrator.stateAfter(increment))];
    if (!integrator.consistent) return f(t, guess, { before: guess });
    const { state, slope, found } = integrator.consistent(t, guess);
    increment.set((i) => increment(i).add(state(i).sub(guess(i))));
    failure.set(found.or(failure.get().ne(CODE.ok)).select(failure.get(), CODE.newton));
    return slope;
  }

  function attempt(stepSize: Real): Trial {
    const h = stepSize.mul(clock.direction);
    const [dt] = integrator.dt;
    const timeTolerance = clock.timeToleranceAt(clock.after(stepSize)).add(dt.mul(8 * b.format.epsilon));
    const full = stepSize.sub(dt).abs().le(timeTolerance);
    const regular = full.and(run.get().ge(depth));
    const [increment, first, last, error] = range(4).map(() => space.store());
    const step: StepParts = { increment, first, last, error, failure: b.variable(b.int(CODE.ok)) };
    const earlier = times(space.combine(beta.slice(1), slopes), h);
    const known = times(minus(oneLeg ? space.zero : earlier, backwards(space, alpha, increments)), 1 / alpha[0]);

    if (starter) {
      b.if(
        regular,
        () => formula!(stepSize, space.keep(known), step),
        () => {
          const trial = starter.attempt(stepSize);
          const ends = [trial.denseSlope(b.real(0)), trial.denseSlope(b.real(1))];
          space.assign([increment, trial.increment], [first, ends[0]], [last, ends[1]], [error, trial.error!]);
          step.failure.set(trial.failure);
        },
      );
    } else {
      first.set(times(slopes[0], h));
      increment.set((i) => regular.select(known(i), first(i)));
      // Heun's method.
      b.if(regular.not(), () => {
        const end = solveConstraints(stepSize, step);
        increment.set(times(plus(first, times(end, h)), 0.5));
      });
    }
    // The formula of an Adams method would give algebraic unknowns a derivative that grows without bound.
    if (method.family !== "multistep" || (integrator.has("clip") && !integrator.consistent)) {
      last.set(times(solveConstraints(stepSize, step), h));
    }
    if (method.family !== "multistep") error.set(minus(increment, times(plus(first, last), 0.5)));
    const next = space.keep(integrator.stateAfter(increment));
    const isNonfinite = step.failure
      .get()
      .eq(CODE.ok)
      .and(space.finite(plus(next, last)).not());
    return {
      increment,
      next,
      error,
      failure: isNonfinite.select(b.int(CODE.nonfinite), step.failure.get()),
      denseOutput: (theta) => interpolant(space, HERMITE, [increment, first, last], theta).value,
      accept() {
        push(increments, increment);
        push(slopes, times(last, h.reciprocal()));
        run.set(full.and(smooth(increment, next)).select(run.get().add(1).min(depth), 0));
        starter?.begin(slopes[0]);
      },
    };
  }

  /** False if an unknown is clipped to zero in this step. The formula must not span the kink that results. */
  function smooth(increment: Vec, next: Vec): Bool {
    const kept = space.table(problem.nonnegative);
    const moves = (i: Parameters<Vec>[0]): Bool => y(i).gt(0).or(increment(i).lt(0));
    const cut = (i: Parameters<Vec>[0]): Bool => next(i).eq(0).and(moves(i));
    return space.fold(b.bool(true), (all, j) => all.and(cut(kept(j)).not()), problem.nonnegative.length);
  }

  return {
    begin(derivative) {
      for (const store of [...increments, ...slopes.slice(1)]) store.set(space.zero);
      slopes[0].set(derivative ?? f(clock.time(), y));
      starter?.begin(slopes[0]);
      run.set(0);
      return slopes[0];
    },
    attempt,
    earlier: { increments, slopes, run },
  };
}

function push(history: readonly Store[], newest: Vec): void {
  for (let k = history.length - 1; k >= 0; k--) history[k].set(k > 0 ? history[k - 1] : newest);
}
