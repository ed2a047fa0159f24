// Lowers the absolute tolerance of an unknown to the smallest scale on which the formulas depend on it.
import type { ScalePlan } from "../../analysis/scales/plan.js";
import { range } from "../../support/arrays.js";
import type { Hooks } from "../hooks.js";
import type { Integrator } from "../integrator.js";

/** The absolute tolerance is at most this many times `rtol`, times that scale. A choice. */
const MARGIN = 0.1;

export function smallScales(integrator: Integrator, { unknowns, sensitivities }: ScalePlan): Hooks {
  const { b, space, memory, model, clock, tolerance, problem, y } = integrator;
  const field = model.field(sensitivities);
  /** One more than there are unknowns in the plan. The last is 1, for all others. */
  const factors = memory.vector(unknowns.length + 1);
  const positions = new Map(unknowns.map((i, k) => [i, k]));
  const position = space.table(range(space.n).map((i) => positions.get(i % problem.size) ?? unknowns.length));
  const unknown = space.table(unknowns);
  return {
    start: () => factors.set(() => b.real(1)),
    atolFactor: (i) => (position(i).constant === unknowns.length ? undefined : factors(position(i))),
    beforeStep() {
      const values = field(clock.time(), y);
      space.each(0, unknowns.length, (k) => {
        const excess = tolerance
          .negligibleSize(unknown(k))
          .mul(values(k))
          .mul(1 / MARGIN);
        factors.put(k, excess.isFinite().and(excess.gt(1)).select(excess.reciprocal(), 1));
      });
    },
  };
}
