// The systems of a consistent start, with what Newton's method needs of each.
import { gradients } from "../expr/derivative.js";
import type { Expr, Graph } from "../expr/graph.js";
import { type Elimination, planElimination } from "./elimination.js";
import { finiteSlopes } from "./hoist.js";
import { roundoffBounds } from "./rounding.js";
import type { Start } from "./structure/index.js";

export interface NewtonSystem {
  readonly unknowns: readonly number[];
  /** The residuals, then their rounding errors in epsilons. */
  readonly residuals: readonly Expr[];
  readonly plan: Elimination;
  readonly matrix: readonly Expr[];
  /** If the matrix has more columns than there are unknowns: the `derivative` symbols that correct the unknowns. */
  readonly corrections?: readonly Expr[];
}

export interface StartPlan {
  readonly slots: number;
  readonly systems: readonly NewtonSystem[];
  readonly slopes: readonly Expr[];
}

export function planStart(g: Graph, start: Start, hoist: (roots: readonly Expr[]) => Expr[]): StartPlan {
  const systems = start.systems.map(({ unknowns, residuals, systemJacobian }): NewtonSystem => {
    const columns = new Map(unknowns.map((slot, j) => [slot, j]));
    const jacobian =
      systemJacobian?.matrix ??
      gradients(g, residuals, ({ role, index }) => (role === "unknown" ? columns.get(index) : undefined));
    const rows = jacobian.map((row) => {
      const slopes = finiteSlopes(g, [...row.values()]);
      return new Map([...row.keys()].map((j, k) => [j, slopes[k]]));
    });
    const corrections = systemJacobian?.columns.map((j) => g.symbol("derivative", j));
    const plan = planElimination(rows.map((row) => row.keys()));
    return {
      ...{ unknowns, plan, corrections },
      residuals: hoist([...residuals, ...roundoffBounds(g, residuals)]),
      matrix: hoist(plan.rows.map((i, entry) => rows[i].get(plan.columns[entry]) ?? g.number(0))),
    };
  });
  return {
    slots: start.slots,
    systems: systems.filter(({ plan }) => plan.rows.length > 0),
    slopes: hoist(start.slopes),
  };
}
