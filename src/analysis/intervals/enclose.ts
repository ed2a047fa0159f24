// The natural interval extension of an expression, as expressions.
import { type Expr, type Graph, nodesOf, type SymbolExpr } from "../../expr/graph.js";
import { COMPARISONS, CONDITIONS, Intervals } from "./arithmetic.js";
import { either, type Interval, outside } from "./domain.js";

/**
 * Bounds on the values that `root` takes where it is defined, while each symbol stays within its own bounds. A symbol
 * without bounds is a point. The bounds may be infinite, and are rounded like any other expression.
 */
export function enclose(
  g: Graph,
  root: Expr,
  bounds: (symbol: SymbolExpr) => readonly [Expr, Expr] | undefined,
): [low: Expr, high: Expr] {
  const rules = new Intervals(g);
  const known = new Map<Expr, Interval>();
  const undefinedIn = new Map<Expr, Interval | undefined>();
  for (const node of nodesOf([root])) {
    let interval: Interval | undefined;
    if (node.op === "symbol") interval = bounds(node);
    else if (node.op !== "number" && node.args.some((x) => known.has(x))) {
      const args = node.args.map((x): Interval => known.get(x) ?? [x, x]);
      const square = node.op === "mul" && node.args[0] === node.args[1];
      interval = square ? rules.square(args[0]) : rules.apply(node.op, args);
      const gaps = node.args.map((x) => undefinedIn.get(x));
      const gap =
        node.op === "select"
          ? rules.selectedGap(args[0], gaps[1], gaps[2])
          : gaps.reduce((a, b) => either(g, a, b), outside(g, node.op, args));
      if (!CONDITIONS.includes(node.op)) undefinedIn.set(node, gap);
      else if (gap && COMPARISONS.includes(node.op)) interval = rules.unless(gap, interval);
    }
    if (interval) known.set(node, interval);
  }
  return [...(known.get(root) ?? [root, root])];
}
