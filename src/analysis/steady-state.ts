import type { Expr, Graph, SymbolExpr } from "../expr/graph.js";
import { isRole, dependents } from "../expr/search.js";
import { enclose } from "./intervals/enclose.js";
import { roundoffBounds } from "./rounding.js";

/** The time runs between the `bound` symbols. */
export function timeBounds(g: Graph): (symbol: SymbolExpr) => [Expr, Expr] | undefined {
  return ({ role }) => {
    const first = role === "time" ? 0 : role === "since" ? 2 : undefined;
    return first === undefined ? undefined : [g.symbol("bound", first), g.symbol("bound", first + 1)];
  };
}

/**
 * The formulas of the steady-state test: the derivative of each unknown, its rounding error in epsilons, and the
 * relative change of each right side that the time alone may still cause. `masses` is the diagonal of the mass matrix.
 */
export function steadyStateFormulas(g: Graph, rates: readonly Expr[], masses: readonly Expr[]): Expr[] {
  const speeds = rates.map((rate, i) => {
    const mass = masses[i % masses.length];
    return g.apply("select", mass, g.div(rate, mass), 0);
  });
  const forced = dependents(rates, (node) => isRole(node, "time", "since"));
  const sizes = roundoffBounds(g, rates);
  const changes = rates.map((rate, i) => {
    if (!forced.has(rate)) return g.number(0);
    const [low, high] = enclose(g, rate, timeBounds(g));
    return g.apply("select", g.sub(high, low), g.div(g.sub(high, low), sizes[i]), 0);
  });
  return [...speeds, ...roundoffBounds(g, speeds), ...changes];
}
