// Finds the formulas that cannot change sign along a solution. A step over which one does has jumped a pole, or moved
// to another root of the constraints, and its error estimate need not show that.
import { gradients } from "../../expr/derivative.js";
import { evaluate } from "../../expr/evaluate.js";
import { type Expr, type Graph, nodesOf } from "../../expr/graph.js";
import { isRole, reads, dependents } from "../../expr/search.js";
import { cached } from "../../support/arrays.js";
import { stronglyConnected } from "../../support/components.js";
import type { Analysis } from "../analyse.js";
import { roundoffBounds } from "../rounding.js";

/** A determinant is expanded by minors, whose number can double with each row. A choice. */
const MAX_COUPLED_CONSTRAINTS = 8;

export interface SingularityPlan {
  /** The divisors that are linear in the unknowns and can pass through zero, and the sizes of their terms. */
  readonly divisors: readonly Expr[];
  readonly divisorSizes: readonly Expr[];
  /** The right sides that contain them. */
  readonly rates: readonly Expr[];
  /** The determinant of each group of coupled nonlinear constraints, by their algebraic unknowns. */
  readonly determinants: readonly Expr[];
}

/** `nonnegative` has the unknowns that start at zero or above, and stay there. */
export function planSingularities(
  analysis: Analysis,
  rates: readonly Expr[],
  nonnegative: ReadonlySet<number>,
  hoist: (roots: readonly Expr[]) => Expr[],
): SingularityPlan | undefined {
  const divisors = linearDivisors(analysis, rates, nonnegative);
  const determinants = analysis.index > 1 ? [] : constraintDeterminants(analysis);
  if (divisors.length + determinants.length === 0) return undefined;
  const withPole = dependents(rates, ({ op, args }) => op === "div" && divisors.includes(args[1]));
  return {
    divisors: hoist(divisors),
    divisorSizes: hoist(roundoffBounds(analysis.g, divisors)),
    rates: hoist(rates.filter((rate) => withPole.has(rate))),
    determinants: hoist(determinants),
  };
}

function linearDivisors({ g, typical }: Analysis, rates: readonly Expr[], nonnegative: ReadonlySet<number>): Expr[] {
  const ofState = dependents(rates, (node) => isRole(node, "unknown"));
  const nonlinear = dependents(rates, (node) => {
    if (node.op === "symbol") return node.role !== "unknown" && node.role !== "input" && node.role !== "mode";
    if (!ofState.has(node) || ["add", "sub", "neg"].includes(node.op)) return false;
    return node.op === "mul" ? node.args.every((x) => ofState.has(x)) : node.op !== "div" || ofState.has(node.args[1]);
  });
  const all = new Set(nodesOf(rates).flatMap(({ op, args }) => (op === "div" ? [args[1]] : [])));
  const linear = [...all].filter((divisor) => ofState.has(divisor) && !nonlinear.has(divisor));
  const slopes = gradients(g, linear, ({ role, index }) => (role === "unknown" ? index : undefined));
  // A sum such as K + x, with the usual signs, never reaches zero.
  return linear.filter((divisor, k) => {
    const terms = evaluate([divisor, ...slopes[k].values()], (x) => (x.role === "unknown" ? 0 : typical(x)));
    return !(terms.every((term) => term >= 0) && [...slopes[k].keys()].every((i) => nonnegative.has(i)));
  });
}

function constraintDeterminants({ g, equations }: Analysis): Expr[] {
  const isAlgebraic = (i: number): boolean => equations[i].terms.size === 0;
  const rows = gradients(
    g,
    equations.map(({ right }, i) => (isAlgebraic(i) ? right : g.number(0))),
    ({ role, index }) => (role === "unknown" && isAlgebraic(index) ? index : undefined),
  );
  const isNonlinear = (group: readonly number[]): boolean =>
    nodesOf(group.flatMap((i) => group.flatMap((j) => rows[i].get(j) ?? []))).some(
      (node) => node.op === "symbol" && node.role === "unknown" && group.includes(node.index),
    );
  return stronglyConnected(rows.map((row) => [...row.keys()]))
    .filter((group) => group.length <= MAX_COUPLED_CONSTRAINTS && isNonlinear(group))
    .map((group) =>
      determinant(
        g,
        group.map((i) => group.map((j) => rows[i].get(j))),
      ),
    )
    .filter((value) => !reads([value], "delayed"));
}

/** Laplace's expansion. `columns` has a bit for each column that the rows from `row` on still use. */
function determinant(g: Graph, matrix: readonly (readonly (Expr | undefined)[])[]): Expr {
  const known = new Map<number, Expr>();
  const minor = (row: number, columns: number): Expr =>
    cached(known, columns, () => {
      if (row === matrix.length) return g.number(1);
      const left = matrix[row].flatMap((entry, j) => (columns & (1 << j) ? [{ entry, j }] : []));
      return left.reduce((total, { entry, j }, position) => {
        const term = entry ? g.mul(entry, minor(row + 1, columns & ~(1 << j))) : 0;
        return position % 2 === 0 ? g.add(total, term) : g.sub(total, term);
      }, g.number(0));
    });
  return minor(0, 2 ** matrix.length - 1);
}
