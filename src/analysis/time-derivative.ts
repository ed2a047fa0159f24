import { directional, STEEP } from "../expr/directional.js";
import type { Expr, Graph } from "../expr/graph.js";

export const finiteOrZero = (g: Graph, x: Expr): Expr => g.apply("select", g.apply("finite", x), x, 0);

/** The total derivative by time, given that of each `unknown` symbol. `rate` may itself use the result. */
export function timeDerivative(g: Graph, rate: (slot: number) => Expr): (root: Expr) => Expr {
  return directional(g, {
    symbol: ({ role, index }) =>
      role === "unknown"
        ? rate(index)
        : role === "delayed"
          ? g.symbol("delayedRate", index)
          : g.number(Number(role === "time" || role === "since")),
    term: (node, _, slope, change) => g.mul(STEEP.has(node.op) ? finiteOrZero(g, slope) : slope, change),
  });
}
