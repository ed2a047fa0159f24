// Finds the divisions whose last digit can change a result by a whole step.
import { type Expr, nodesOf } from "../expr/graph.js";
import type { OperationName } from "../expr/operations.js";
import { dependents, isRole } from "../expr/search.js";

/** An operation as it is compiled. A `quotient` is a division that must be correctly rounded on every device. */
export type Instruction = OperationName | "quotient";

export type InstructionOf = (node: Extract<Expr, { op: OperationName }>) => Instruction;

/**
 * Takes as a `quotient` each division that feeds a rounding to a whole number, or a comparison of values that are
 * constant between restarts. The results of `stored` formulas may feed those later, so all their divisions count.
 */
export function instructions(roots: readonly Expr[], stored = false): InstructionOf {
  const varying = dependents(roots, (node) => node.op === "symbol" && !isRole(node, "input", "fixed", "mode"));
  const sensitive = (node: Expr): readonly Expr[] => {
    if (["floor", "ceil", "mod"].includes(node.op)) return node.args;
    // A negative base needs a whole exponent.
    if (node.op === "pow") return [node.args[1]];
    return ["lt", "le", "eq", "sign"].includes(node.op) && !varying.has(node) ? node.args : [];
  };
  const exact = new Set(nodesOf(stored ? roots : nodesOf(roots).flatMap(sensitive)));
  return (node) => (node.op === "div" && exact.has(node) ? "quotient" : node.op);
}
