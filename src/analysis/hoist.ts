// The last passes over expressions before they become code.
import type { Expr, Graph } from "../expr/graph.js";
import { dependents } from "../expr/search.js";
import { cached } from "../support/arrays.js";
import { postorder } from "../support/postorder.js";

const changes = (node: Expr): boolean => node.op === "symbol" && node.role !== "input";

/**
 * Replaces an infinite slope, as that of `sqrt(x)` at 0, by zero. In the iteration matrix it would make the corrections
 * and the error estimate of that unknown zero.
 */
export function finiteSlopes(g: Graph, slopes: readonly Expr[]): Expr[] {
  const moving = dependents(slopes, changes);
  const risky = dependents(slopes, (node) =>
    node.op === "div" ? moving.has(node.args[1]) : ["pow", "log", "exp", "cosh"].includes(node.op) && moving.has(node),
  );
  return slopes.map((slope) => (risky.has(slope) ? g.apply("select", g.apply("finite", slope), slope, 0) : slope));
}

/** Moves what depends only on inputs out of expressions, and into `fixed`. */
export class Hoister {
  readonly fixed: Expr[] = [];
  private readonly symbols = new Map<Expr, Expr>();

  constructor(private readonly g: Graph) {}

  readonly hoist = (roots: readonly Expr[]): Expr[] => {
    const { g, fixed } = this;
    const moving = dependents(roots, changes);
    const copies = new Map<Expr, Expr>();
    // A negation is not hoisted, since it costs less than the register that would hold it.
    const stays = (node: Expr): boolean => moving.has(node) || node.op === "neg" || node.op === "number";
    for (const node of postorder(roots, (x) => (stays(x) ? x.args : []))) {
      if (!stays(node))
        copies.set(
          node,
          cached(this.symbols, node, () => g.symbol("fixed", fixed.push(node) - 1)),
        );
      else if (node.op === "number" || node.op === "symbol") copies.set(node, node);
      else copies.set(node, g.apply(node.op, ...node.args.map((x) => copies.get(x)!)));
    }
    return roots.map((root) => copies.get(root)!);
  };
}
