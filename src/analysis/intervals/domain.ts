// Where an expression over intervals is undefined. A comparison is false there, so it can change at the edge.
import type { Expr, Graph } from "../../expr/graph.js";
import type { OperationName } from "../../expr/operations.js";

export type Interval = readonly [low: Expr, high: Expr];

/** Conditions for an operation to be outside its domain everywhere and anywhere, if it can be. */
export function outside(g: Graph, op: OperationName, [x, y]: readonly Interval[]): Interval | undefined {
  const below = (least: number): Interval => [g.apply("lt", x[1], least), g.apply("lt", x[0], least)];
  switch (op) {
    case "sqrt":
    case "log":
    case "log10":
      return below(0);
    case "log1p":
      return below(-1);
    case "asin":
    case "acos":
      return either(g, below(-1), [g.apply("lt", 1, x[0]), g.apply("lt", 1, x[1])]);
    case "mod":
      return [g.apply("not", g.apply("or", ...y)), g.apply("and", g.apply("le", y[0], 0), g.apply("le", 0, y[1]))];
    case "pow": {
      const [always, ever] = below(0);
      const neverWhole = g.apply("lt", y[1], g.apply("ceil", y[0]));
      const everBroken = g.apply("lt", g.apply("floor", y[0]), y[1]);
      return [g.apply("and", always, neverWhole), g.apply("and", ever, everBroken)];
    }
    default:
      return undefined;
  }
}

export function either(g: Graph, a: Interval | undefined, b: Interval | undefined): Interval | undefined {
  return a && b && a !== b ? [g.apply("or", a[0], b[0]), g.apply("or", a[1], b[1])] : (a ?? b);
}
