// Step doubling, which gives any one-step method an error estimate: a step is taken whole, and then as two halves,
// which give the result. The three attempts are passes of one loop, so the method's code is compiled once.
import type { Real } from "../../program/values.js";
import { range } from "../../support/arrays.js";
import { pairSelect } from "../algebra/pair.js";
import { minus, plus, times, type Vec } from "../algebra/space.js";
import type { Integrator } from "../integrator.js";
import { CODE } from "../status.js";
import { orElse, type Stepper, type Trial } from "./stepper.js";

/** The estimate is of the result's own error, without the safety margin of a lower-order formula. A choice. */
export const DOUBLING_ERROR_WEIGHT = 3;

/** The weights of the increments at each sixth of a step in the polynomial through them and zero. */
const weightsAt = (theta: Real): Real[] =>
  range(6).map((j) =>
    range(7)
      .filter((node) => node !== j + 1)
      .map((node) =>
        theta
          .mul(6)
          .sub(node)
          .mul(1 / (j + 1 - node)),
      )
      .reduce((product, factor) => product.mul(factor)),
  );

/** `make` builds the method's own stepper, which must keep all its persistent variables in `Memory`. */
export function doubling(integrator: Integrator, make: () => Stepper): Stepper {
  const { b, space, clock, y } = integrator;
  const [inner, copy] = integrator.memory.tracking(make);

  function attempt(stepSize: Real): Trial {
    const [start, origin] = [clock.now, space.keep(y)];
    const [before, after] = [copy(), copy()];
    before.save();
    // The increments at the thirds of each attempt.
    const [whole, first, second] = range(3).map(() => range(3).map(() => space.keep(space.zero)));
    /** The method's own error estimates for the halves, if it has any. */
    const ownErrors = space.keep(space.zero);
    /** The defects of the halves' dense output. Long stiff steps may agree with each other by chance. */
    const defects = integrator.problem.plan && space.keep(space.zero);
    const failure = b.variable(b.int(CODE.ok));
    const share = b.variable(b.real(1));

    clock.stepStart = start;
    b.for(0, 3, () => {
      const span = stepSize.mul(share.get());
      const trial = inner.attempt(span);
      failure.set(orElse(failure.get(), trial.failure));
      const thirds = [trial.denseOutput(b.real(1 / 3)), trial.denseOutput(b.real(2 / 3)), trial.increment];
      // Each pass shifts the results of the earlier ones, so that after three each is in its place.
      space.assign(
        ...thirds.flatMap(
          (third, k) =>
            [
              [whole[k], first[k]],
              [first[k], second[k]],
              [second[k], third],
            ] as const,
        ),
      );
      const half = share.get().lt(1);
      b.if(half, () => {
        if (trial.error) ownErrors.set((i) => ownErrors(i).add(trial.error!(i).abs()));
        if (defects) {
          const defect = trial.defect!(b.real(1 / 3), space.keep(integrator.stateAfter(second[0])));
          defects.set((i) => defects(i).add(defect(i).abs()));
        }
        trial.accept();
        y.set(trial.next);
      });
      clock.set(pairSelect(half, clock.after(span), start));
      share.set(0.5);
    });

    clock.stepStart = undefined;
    after.save();
    before.load();
    y.set(origin);
    clock.set(start);
    const sixths = [...first, ...second.map((third) => plus(first[2], third))];
    const increment = space.keep(sixths[5]);
    const apart = (third: number): Vec => minus(whole[third], sixths[2 * third + 1]);
    return {
      increment,
      next: space.keep(integrator.stateAfter(increment)),
      // Richardson would divide this by 2^order - 1, but on a stiff model the order may be as low as 1.
      error: (i) => apart(2)(i).abs().add(ownErrors(i)),
      failure: failure.get(),
      denseOutput: (theta) => space.combine(weightsAt(theta), sixths),
      defect(theta) {
        const gap = times((i) => apart(0)(i).abs().add(apart(1)(i).abs()), theta.mul(b.real(1).sub(theta)));
        return defects ? (i) => gap(i).max(defects(i)) : gap;
      },
      accept: () => after.load(),
    };
  }

  return { ...inner, attempt };
}
