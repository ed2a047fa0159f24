import type { Expr, Graph, SymbolExpr } from "../expr/graph.js";
import type { System } from "../model/system.js";
import { postorder } from "../support/postorder.js";

/** The parameters, then the start values. NaN stands for a formula, which the lane computes unless given a value. */
export const defaultsOf = ({ parameters, unknowns }: System): number[] =>
  [...parameters, ...unknowns].map(({ value }) => (value.op === "number" ? value.value : NaN));

/** Each parameter and start value: the run's input, or else its own formula. */
export function resolveInputs(g: Graph, { parameters, unknowns }: System): Expr[] {
  const formulas = [...parameters, ...unknowns].map(({ value }) => value);
  const inputOf = ({ role, index }: SymbolExpr): number => index + (role === "unknown" ? parameters.length : 0);
  const copies = new Map<Expr, Expr>();
  const input = (i: number): Expr => {
    const supplied = g.symbol("input", i);
    if (formulas[i].op === "number") return supplied;
    return g.apply("select", g.apply("finite", supplied), supplied, copies.get(formulas[i])!);
  };
  for (const node of postorder(formulas, (x) => (x.op === "symbol" ? [formulas[inputOf(x)]] : x.args))) {
    if (node.op === "symbol") copies.set(node, input(inputOf(node)));
    else if (node.op === "number") copies.set(node, g.number(node.value));
    else copies.set(node, g.apply(node.op, ...node.args.map((x) => copies.get(x)!)));
  }
  return formulas.map((_, i) => input(i));
}
