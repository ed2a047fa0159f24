// A step of a partitioned linearly implicit method (Strehmel, Weiner and Dannehl 1990). The matrix has only its
// diagonal in the rows that are not stiff, so there the same formulas are an explicit method. It holds for a mass of zero.
import type { Partitioned, Triangle } from "../../methods/types.js";
import { range } from "../../support/arrays.js";
import { minus, plus, times, type Vec } from "../algebra/space.js";
import type { Integrator } from "../integrator.js";
import { CODE } from "../status.js";
import { EndSlopes } from "./end-slopes.js";
import { firstFailure, type Stepper } from "./stepper.js";

export function partitioned(integrator: Integrator, method: Partitioned, fixedStep: boolean): Stepper {
  const { b, space, model, clock, y } = integrator;
  const { c, gamma } = method;
  const powers = Math.max(...[...method.a.flat(), ...method.b].map((row) => row.length));
  const endSlopes = new EndSlopes(integrator);

  return {
    begin: (derivative) => endSlopes.begin(derivative),

    attempt(stepSize) {
      const h = stepSize.mul(clock.direction);
      const shift = h.mul(gamma).reciprocal();
      const matrix = model.matrix(shift);
      const regular = matrix.update(clock.time(), y, space.zero);
      // Time counts as one more unknown that is not stiff.
      const dfdt = model.dfdt ? times(model.dfdt(clock.time(), y), h) : space.zero;
      const massTimes = (vector: Vec): Vec => model.mass(clock.time(), y, times(vector, shift));

      const w = c.map(() => range(powers).map(() => space.store()));
      const combined = (weights: Triangle): Vec =>
        space.sum(weights.flatMap((row, j) => row.map((x, k) => [x, w[j][k]] as const)));
      const [share, z] = [b.variable(b.real(0)), space.store()];
      space.stages(0, c.length - 1, {
        before(s) {
          share.set(c[s]);
          z.set(combined(method.a[s]));
        },
        work() {
          const at = share.get();
          const rates =
            at.constant === 0 ? endSlopes.slope : model.implicit!(clock.time(stepSize.mul(at)), space.keep(plus(y, z)));
          // T z is `shift M z` less the matrix times z, so no product with the Jacobian is needed.
          const right = minus(minus(rates, massTimes(z)), times(dfdt, at.sub(gamma)));
          const found = [times(plus(z, matrix.solve(right)), 1 / gamma)];
          while (found.length < powers) found.push(matrix.solve(plus(massTimes(found.at(-1)!), dfdt)));
          return found;
        },
        after: (s, found) => space.assign(...w[s].map((store, k) => [store, found[k]] as const)),
      });

      const failure = firstFailure(space, [[regular, CODE.singular]]);
      const increment = space.keep(combined(method.b));
      // Under error control, the estimate comes from step doubling.
      return endSlopes.trial({ stepSize, increment, matrix, gamma, failure }, fixedStep ? undefined : space.zero);
    },
  };
}
