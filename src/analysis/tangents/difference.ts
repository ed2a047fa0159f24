// Internal differences (Franz and Kiehl). A lane holds a solution y and the perturbed solutions y + e s and y - e s, in
// the variables y and s. They share every step by construction, and e can change between steps without changing s.
import { type Expr, type Graph, isNumber, nodesOf } from "../../expr/graph.js";
import { isRole } from "../../expr/search.js";
import { roundoffBounds } from "../rounding.js";
import { finiteOrZero } from "../time-derivative.js";
import type { Derive, Differentiator } from "./derive.js";
import type { Perturbation } from "./types.js";

export function differences(
  g: Graph,
  deriver: Differentiator,
  exact: Derive,
  rates: readonly Expr[],
  response: (changes: readonly Expr[]) => Expr[],
): { quotient: Derive; perturbation: Perturbation } {
  const n = rates.length;
  const mode = deriver.newModes(1);
  const size = g.symbol("mode", mode);
  const [tangentOf] = deriver.along({ unknown: n });
  const moved = (root: Expr, sign: number): Expr =>
    g.rewrite([root], (node) => {
      if (node.op !== "symbol" || isNumber(tangentOf(node), 0)) return undefined;
      return g.add(node, g.mul(sign, g.mul(size, tangentOf(node))));
    })[0];

  const quotient: Derive = (root) => {
    const [up, down] = [moved(root, 1), moved(root, -1)];
    if (up === root) return g.number(0);
    // At the edge of a domain, one perturbed solution is undefined, so the difference is one-sided.
    const change = g.apply(
      "select",
      g.apply("finite", up),
      g.apply("select", g.apply("finite", down), g.mul(0.5, g.sub(up, down)), g.sub(up, root)),
      g.sub(root, down),
    );
    return g.div(change, size);
  };

  const ahead = (roots: readonly Expr[]): Expr[] =>
    g.rewrite(roots, (node) =>
      node.op === "symbol" && node.role === "unknown" && node.index >= n
        ? g.symbol("derivative", node.index - n)
        : undefined,
    );
  const slopes = rates.map((rate) => exact(rate));
  const [quotients, exactSlopes] = [ahead(rates.map(quotient)), ahead(slopes)];
  const abs = (x: Expr): Expr => g.apply("abs", x);
  /** The inverse of the largest of some ratios, or 0. */
  const reach = (ratios: Expr[]): Expr =>
    finiteOrZero(
      g,
      g.div(
        1,
        ratios.reduce((most, x) => g.apply("max", most, finiteOrZero(g, x)), g.number(0)),
      ),
    );

  const parameters = nodesOf(rates).filter((x) => isRole(x, "fixed", "mode", "delayed"));
  const [signals, sizes] = [roundoffBounds(g, exactSlopes), roundoffBounds(g, rates)];
  return {
    quotient,
    perturbation: {
      mode,
      predicted: response(slopes).map((change, i) => g.add(g.symbol("unknown", n + i), change)),
      bounds: [
        reach(
          parameters
            .filter((x) => !isNumber(tangentOf(x), 0))
            .map((x) => abs(g.div(tangentOf(x), g.apply("select", x, x, 1)))),
        ),
        reach(signals.map((signal, i) => g.div(signal, sizes[i]))),
      ],
      motion: response(rates),
      truncation: roundoffBounds(g, quotients).map((roundoff, i) =>
        finiteOrZero(g, g.div(abs(g.sub(quotients[i], exactSlopes[i])), roundoff)),
      ),
    },
  };
}
