// A value far below its peak is usually negligible, but not to log(x), to x/(K + x) with a tiny K, or to x < 1e-15.
// This finds the sizes down to which the formulas can tell one value of an unknown from another.
import { gradients } from "../../expr/derivative.js";
import { type Expr, type Graph, isNumber, nodesOf } from "../../expr/graph.js";
import { isRole, reads, dependents } from "../../expr/search.js";
import { cached } from "../../support/arrays.js";
import { withZeros } from "../growth/groups.js";
import { sizeOfTerms } from "../rounding.js";

/** A sum of more unknowns than this is a total, which is not small while they are. A choice. */
const MAX_UNKNOWNS = 4;

export interface ScalePlan {
  readonly unknowns: readonly number[];
  /** For each, the largest change of a formula for a unit change of the unknown, relative to the formula's terms. */
  readonly sensitivities: readonly Expr[];
}

/** The divisors and the arguments of logarithms. Their relative errors count, however small they are. */
export const relativeOperands = (roots: readonly Expr[]): Expr[] =>
  nodesOf(roots).flatMap(({ op, args }) =>
    op === "div" ? [args[1]] : op === "log" || op === "log10" ? [args[0]] : [],
  );

/** `comparisons` are the conditions and the constraints, whose zeros count. */
export function planScales(
  g: Graph,
  { formulas, comparisons }: Record<"formulas" | "comparisons", readonly Expr[]>,
  keepsSign: (unknown: number) => boolean,
  hoist: (roots: readonly Expr[]) => Expr[],
): ScalePlan | undefined {
  const roots = [...formulas, ...comparisons];
  const ofState = dependents(roots, (node) => isRole(node, "unknown"));
  const isAlgebraic = ({ op, args }: Expr): boolean =>
    ["symbol", "add", "sub", "neg", "mul", "abs", "sqrt", "pow"].includes(op) ||
    (op === "div" && !ofState.has(args[1]));
  const transcendental = dependents(roots, (node) => ofState.has(node) && !isAlgebraic(node));
  const suits = (x: Expr): boolean =>
    ofState.has(x) &&
    !transcendental.has(x) &&
    !reads([x], "peak", "delayed") &&
    nodesOf([x]).filter((node) => isRole(node, "unknown")).length <= MAX_UNKNOWNS;

  const logarithms = new Set(nodesOf(roots).flatMap(({ op, args }) => (op === "log" || op === "log10" ? args : [])));
  const operands = new Set(relativeOperands(roots));
  const branches = (x: Expr): Expr[] => (x.op === "select" ? x.args.slice(1).flatMap(branches) : [x]);
  const all = [...new Set([...operands, ...comparisons.flatMap(branches)])].filter(suits);
  const constants = withZeros(g, all, ({ role }) => role === "unknown");
  const largest = new Map<number, Expr[]>();
  gradients(g, all, ({ role, index }) => (role === "unknown" ? index : undefined)).forEach((row, k) => {
    for (const [i, slope] of row) {
      // Without a constant term, x > y has no scale, and v/abs(v) would keep v from passing through zero.
      const counts = logarithms.has(all[k]) || (operands.has(all[k]) && keepsSign(i)) ? g.number(1) : constants[k];
      if (isNumber(counts, 0)) continue;
      const ratio = g.div(g.apply("abs", slope), sizeOfTerms(g, all[k]));
      cached(largest, i, () => []).push(g.apply("select", g.apply("and", counts, g.apply("finite", ratio)), ratio, 0));
    }
  });
  if (largest.size === 0) return undefined;
  return {
    unknowns: [...largest.keys()],
    sensitivities: hoist([...largest.values()].map((list) => list.reduce((most, x) => g.apply("max", most, x)))),
  };
}
