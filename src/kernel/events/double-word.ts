// Evaluates the formulas for event times in double-word arithmetic, so that a step ends exactly on the time as written.
import { type Expr, nodesOf } from "../../expr/graph.js";
import { asReal, lower } from "../algebra/lower.js";
import { pairSelect, toPair, negated, type Pair, pairProduct, pairQuotient, pairSum } from "../algebra/pair.js";
import type { Integrator } from "../integrator.js";
import { split } from "../layout.js";

/** The formulas read inputs, modes and the time. Only arithmetic gains the precision; functions do not. */
export function precise({ b, model }: Integrator, roots: readonly Expr[], time?: Pair): Pair[] {
  const values = new Map<Expr, Pair>();
  const valueOf = (node: Expr): Pair => {
    if (node.op === "number") {
      const [high, low] = split(b.precision, node.value);
      return [b.real(high), b.real(low || 0)];
    }
    if (node.op === "symbol") {
      if (node.role === "mode") return toPair(model.modes(b.index(node.index)));
      return node.role === "input" ? model.exactInput(b.index(node.index)) : time!;
    }
    const args = node.args.map((x) => values.get(x)!);
    const [x, y, z] = args;
    switch (node.op) {
      case "stiff":
        return x;
      case "neg":
        return negated(x);
      case "add":
        return pairSum(x, y);
      case "sub":
        return pairSum(x, negated(y));
      case "mul":
        return pairProduct(x, y);
      case "div":
        return pairQuotient(x, y);
      case "select":
        return pairSelect(x[0].ne(0), y, z);
      default:
        return toPair(
          asReal(
            lower(
              node.op,
              args.map(([high]) => high),
            ),
          ),
        );
    }
  };
  for (const node of nodesOf(roots)) values.set(node, valueOf(node));
  return roots.map((root) => values.get(root)!);
}
