// Turns a hidden singularity of the mass matrix into algebraic equations.
import { type Expr, type Graph, isNumber } from "../../expr/graph.js";
import type { Equation } from "../../model/system.js";
import { ancestry, eliminate, type ReducedRow, type Row, weightsOf } from "./rank.js";
import { constantOf, type Sampler, vanishes } from "./sample.js";

/** The same equations, with each dependent row replaced by the combination of right sides that must vanish. */
export function reduce(g: Graph, sampler: Sampler, original: readonly Equation[]): Equation[] {
  const equations = original.map((equation) => ({
    ...equation,
    terms: new Map([...equation.terms].filter(([, x]) => !vanishes(sampler.of(x)))),
  }));
  const rows = eliminate(
    sampler,
    equations.map(({ terms }) => terms),
  );
  const replayed = new Map<number, Equation>();
  return equations.map((equation, i) => {
    if (equation.terms.size === 0 || rows[i].entries.size > 0) return equation;
    const weights = [...weightsOf(sampler, rows, i)].map(([k, weight]) => ({ k, weight: constantOf(weight) }));
    // Plain numbers hold for every member, also where the coefficients that they are ratios of are zero.
    const right = weights.every(({ weight }) => weight !== undefined)
      ? weights.reduce((total, { k, weight }) => g.add(total, g.mul(weight!, equations[k].right)), g.number(0))
      : replay(g, equations, rows, i, replayed);
    return { terms: new Map(), right, label: equation.label };
  });
}

/**
 * Where the algebraic unknowns cancel from a combination of constraints, the index is higher than the pattern shows.
 * That combination then replaces one of them (Tan, Nedialkov and Pryce 2017). `matrix` has the row of the mass matrix
 * for a differential equation, and the gradient of a constraint.
 */
export function combine(
  g: Graph,
  sampler: Sampler,
  equations: readonly Equation[],
  matrix: readonly Row[],
  budget: number,
): Equation[] | undefined {
  const rows = eliminate(sampler, matrix, budget);
  const dependentRow = rows.findIndex(({ entries }) => entries.size === 0);
  if (dependentRow < 0) return undefined;
  const involved = [...weightsOf(sampler, rows, dependentRow).keys()].sort((a, b) => a - b);
  const constraints = involved.filter((i) => equations[i].terms.size === 0);
  if (constraints.length < 2 || constraints.length === involved.length) return undefined;
  const sides = equations.map((equation, i) => ({
    ...equation,
    terms: matrix[i],
    right: equation.terms.size === 0 ? equation.right : g.number(0),
  }));
  return equations.with(constraints[0], {
    ...equations[constraints[0]],
    right: replay(g, sides, rows, dependentRow, new Map()),
  });
}

/** Repeats in symbols the steps that led to one reduced row, and returns its right side. */
function replay(
  g: Graph,
  equations: readonly Equation[],
  rows: readonly ReducedRow[],
  target: number,
  done: Map<number, Equation>,
): Expr {
  for (const i of ancestry(rows, target)) {
    if (done.has(i)) continue;
    const terms = new Map(equations[i].terms);
    let { right } = equations[i];
    for (const step of rows[i].steps) {
      const [other, pivot] = [done.get(step.row)!, rows[step.row].pivot!];
      const factor = constantOf(step.factor) ?? g.neg(g.div(terms.get(pivot)!, other.terms.get(pivot)!));
      for (const j of rows[step.row].entries.keys()) {
        terms.set(j, g.add(terms.get(j) ?? 0, g.mul(factor, other.terms.get(j)!)));
      }
      right = isNumber(other.right, 0) ? right : g.add(right, g.mul(factor, other.right));
    }
    done.set(i, { ...equations[i], terms, right });
  }
  return done.get(target)!.right;
}
