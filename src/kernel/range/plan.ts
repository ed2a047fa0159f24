// The formulas that show when f32 is too narrow or too coarse for a model, although every result is finite.
import { gradients } from "../../expr/derivative.js";
import { type Expr, type Graph, isNumber, nodesOf } from "../../expr/graph.js";
import { isRole, tainted } from "../../expr/search.js";
import { FORMATS } from "../../program/ir.js";
import type { Response } from "../symbolic/noise.js";

/** Stands for a number that has overflowed. Its reciprocal is still a normal number. */
const LARGE = FORMATS.f32.greatest / 8;

export interface RangePlan {
  /** Divisors and the arguments of roots and logarithms. A finite result can come of them after they overflow. */
  readonly operands: readonly Expr[];
  /**
   * For each unknown, how much its rate changes if those are large in place of infinite. The true rate lies between the
   * two, so the overflow is harmless if they agree.
   */
  readonly rateChanges: readonly Expr[];
  /** Other formulas, and then the same with large operands. */
  readonly values: readonly Expr[];
  /** The unknowns whose rates read the time, and how far its rounding moves each in a step, in epsilons. */
  readonly forced: readonly number[];
  readonly timeErrors: readonly Expr[];
}

const operandOf = ({ op, args }: Expr): Expr | undefined =>
  op === "div" ? args[1] : ["sqrt", "log", "log10", "log1p", "pow"].includes(op) ? args[0] : undefined;

const canOverflow = ({ op, args }: Expr): boolean =>
  ["exp", "expm1", "sinh", "cosh", "pow"].includes(op) || (op === "mul" && args.every((x) => x.op !== "number"));

export function planRange(
  g: Graph,
  { rates, values, response }: { rates: readonly Expr[]; values: readonly Expr[]; response: Response },
  hoist: (roots: readonly Expr[]) => Expr[],
): RangePlan | undefined {
  const roots = [...rates, ...values];
  const large = tainted(roots, canOverflow);
  const isRisky = (node: Expr): boolean => large.has(operandOf(node)!);
  const saturated = g.rewrite(roots, (node, args) => {
    if (node.op === "number" || node.op === "symbol" || !isRisky(node)) return undefined;
    const k = node.op === "div" ? 1 : 0;
    return g.apply(node.op, ...args.with(k, g.apply("max", g.apply("min", args[k], LARGE), -LARGE)));
  });
  const operands = [...new Set(nodesOf(roots).filter(isRisky).map(operandOf))] as Expr[];
  const changed = values.flatMap((value, k) => (value === saturated[rates.length + k] ? [] : [k]));

  const time = g.symbol("time");
  const slopes = gradients(g, rates, (symbol) => (isRole(symbol, "time") ? 0 : undefined)).map((row) => row.get(0));
  const forced = slopes.flatMap((slope, i) => (slope && !isNumber(slope, 0) ? [i] : []));
  if (operands.length + forced.length === 0) return undefined;
  return {
    operands: hoist(operands),
    rateChanges: hoist(rates.map((rate, i) => (rate === saturated[i] ? g.number(0) : g.sub(saturated[i], rate)))),
    values: hoist([...changed.map((k) => values[k]), ...changed.map((k) => saturated[rates.length + k])]),
    forced,
    timeErrors: hoist(forced.map((i) => response(i, g.apply("abs", g.mul(time, slopes[i]!))))),
  };
}
