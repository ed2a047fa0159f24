// An unknown is known only as well as its equations can be evaluated, however short the step.
import type { Gradient } from "../expr/derivative.js";
import type { Expr, Graph } from "../expr/graph.js";
import type { Equation } from "../model/system.js";
import { magnitudes } from "./rounding.js";
import { finiteOrZero } from "./time-derivative.js";

/** Above index 1, the noise of a constraint returns through the multipliers about this many times over. */
const AMPLIFIED = 25;

export type Response = (unknown: number, change: Expr) => Expr;

/** About how far an unknown moves, in a step of some `length`, for a change in the right side of its equation. */
export function responses(g: Graph, masses: readonly Expr[], jacobian: readonly Gradient[]): Response {
  const h = g.symbol("h");
  return (i, change) => {
    const decay = g.mul(h, g.apply("abs", jacobian[i]?.get(i) ?? 0));
    return finiteOrZero(g, g.div(g.mul(h, change), g.add(g.apply("abs", masses[i]), decay)));
  };
}

/**
 * The rounding error of each unknown, in epsilons. It is zero for those that only integration sets. Above index 1, the
 * constraints `bind` unknowns that have a derivative too, whose values are the symbols from `first` on.
 */
export function constraintRoundoff(
  g: Graph,
  equations: readonly Equation[],
  jacobian: readonly Gradient[],
  binds: boolean,
  first = 0,
): Expr[] {
  const rounding = magnitudes(
    g,
    equations.map(({ right }) => right),
  );
  const through = (i: number, slope: Expr): Expr => g.div(rounding[i], g.apply("abs", slope));

  // The equation that binds it best.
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
      // Where the constraint hardly reads such an unknown, it does not move it either.
      const bound = g.mul(AMPLIFIED, g.apply("min", finiteOrZero(g, through(i, slope)), largest));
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
    // A coefficient may be zero for one member, and an unknown that shares a charge shares the noise.
    const vanishing = slope ? g.apply("select", own, 0, finiteOrZero(g, through(j, slope))) : g.number(0);
    return [...terms.keys()].reduce((total, k) => g.add(total, algebraic(k)), vanishing);
  });
}
