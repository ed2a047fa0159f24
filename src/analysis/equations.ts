import type { Expr, Graph } from "../expr/graph.js";
import type { Equation } from "../model/system.js";

/** Rewrites all expressions of the equations in one go. */
export function rewriteEquations(equations: readonly Equation[], change: (roots: Expr[]) => Expr[]): Equation[] {
  const results = change(equations.flatMap(({ right, terms }) => [right, ...terms.values()]));
  let next = 0;
  return equations.map(({ label, terms }) => ({
    label,
    right: results[next++],
    terms: new Map([...terms.keys()].map((j) => [j, results[next++]])),
  }));
}

/** The expressions without their stiff() marks. */
export const withoutStiffMarks = (g: Graph, roots: readonly Expr[]): Expr[] =>
  g.rewrite(roots, (node, args) => (node.op === "stiff" ? args[0] : undefined));
