// Estimates the rounding error of each unknown, which comes from evaluating its equations and which no shorter step
// reduces.
import type { Gradient } from "../expr/derivative.js";
import type { Expr, Graph } from "../expr/graph.js";
import type { Equation } from "../model/system.js";
import { roundoffBounds } from "./rounding.js";
import { finiteOrZero } from "./time-derivative.js";

/** Above index 1, the multipliers amplify the rounding error of a constraint by about this factor. A choice. */
const AMPLIFICATION = 25;

export type Response = (unknown: number, change: Expr) => Expr;

/** About how far an unknown moves, in a step of size `h`, for a change in the right side of its equation. */
export function responses(g: Graph, masses: readonly Expr[], jacobian: readonly Gradient[]): Response {
  const h = g.symbol("h");
  return (i, change) => {
    const decay = g.mul(h, g.apply("abs", jacobian[i]?.get(i) ?? 0));
    return finiteOrZero(g, g.div(g.mul(h, change), g.add(g.apply("abs", masses[i]), decay)));
  };
}

/**
 * The rounding error of each unknown from the constraints, in epsilons. With `binds`, as above index 1, constraints
 * determine differential unknowns too. The values of the unknowns are the symbols from `first` on.
 */
export function constraintRoundoff(
  g: Graph,
  equations: readonly Equation[],
  jacobian: readonly Gradient[],
  binds: boolean,
  first = 0,
): Expr[] {
  const rounding = roundoffBounds(
    g,
    equations.map(({ right }) => right),
  );
  const through = (i: number, slope: Expr): Expr => g.div(rounding[i], g.apply("abs", slope));

  // For each unknown, the least error among the constraints that determine it.
  const best = new Map<number, Expr>();
  equations.forEach(({ terms }, i) => {
    if (terms.size > 0) return;
    const largest = [...jacobian[i].keys()].reduce(
      (most, j) => g.apply("max", most, g.apply("abs", g.symbol("unknown", first + j))),
      g.number(0),
    );
    for (const [j, slope] of jacobian[i]) {
      const differential = equations[j].terms.size > 0;
      if (differential && !binds) continue;
      // A constraint that hardly depends on a differential unknown hardly changes it, so the estimate is capped.
      const bound = g.mul(AMPLIFICATION, g.apply("min", finiteOrZero(g, through(i, slope)), largest));
      const roundoff = differential ? bound : through(i, slope);
      const other = best.get(j);
      best.set(
        j,
        other
          ? g.apply(
              "select",
              g.apply("or", g.apply("lt", other, roundoff), g.apply("not", g.apply("finite", roundoff))),
              other,
              roundoff,
            )
          : roundoff,
      );
    }
  });

  const algebraic = (j: number): Expr => finiteOrZero(g, best.get(j) ?? g.number(0));
  return equations.map(({ terms }, j) => {
    const [own, slope] = [terms.get(j), jacobian[j].get(j)];
    if (!own) return algebraic(j);
    // A mass coefficient may be zero for one member. Unknowns whose derivatives share an equation share their errors.
    const vanishing = slope ? g.apply("select", own, 0, finiteOrZero(g, through(j, slope))) : g.number(0);
    return [...terms.keys()].reduce((total, k) => g.add(total, algebraic(k)), vanishing);
  });
}
