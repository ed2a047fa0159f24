// The systems of a consistent start, with what Newton's method needs of each.
import { gradients } from "../expr/derivative.js";
import type { Expr, Graph } from "../expr/graph.js";
import { type Elimination, planElimination } from "./elimination.js";
import { finiteSlopes } from "./hoist.js";
import { magnitudes } from "./rounding.js";
import type { Start } from "./structure/index.js";

export interface StartSystem {
  readonly unknowns: readonly number[];
  /** The residuals, then their rounding errors in epsilons. */
  readonly residuals: readonly Expr[];
  readonly plan: Elimination;
  readonly matrix: readonly Expr[];
  /** Where the matrix has more columns than there are unknowns, their corrections among the `derivative` symbols. */
  readonly lift?: readonly Expr[];
}

export interface StartPlan {
  readonly slots: number;
  readonly systems: readonly StartSystem[];
  readonly slopes: readonly Expr[];
}

export function planStart(g: Graph, start: Start, hoist: (roots: readonly Expr[]) => Expr[]): StartPlan {
  const systems = start.systems.map(({ unknowns, residuals, frame }): StartSystem => {
    const columns = new Map(unknowns.map((slot, j) => [slot, j]));
    const jacobian =
      frame?.matrix ??
      gradients(g, residuals, ({ role, index }) => (role === "unknown" ? columns.get(index) : undefined));
    const rows = jacobian.map((row) => {
      const slopes = finiteSlopes(g, [...row.values()]);
      return new Map([...row.keys()].map((j, k) => [j, slopes[k]]));
    });
    const lift = frame?.columns.map((j) => g.symbol("derivative", j));
    const plan = planElimination(rows.map((row) => row.keys()));
    return {
      ...{ unknowns, plan, lift },
      residuals: hoist([...residuals, ...magnitudes(g, residuals)]),
      matrix: hoist(plan.rows.map((i, entry) => rows[i].get(plan.columns[entry]) ?? g.number(0))),
    };
  });
  return {
    slots: start.slots,
    systems: systems.filter(({ plan }) => plan.rows.length > 0),
    slopes: hoist(start.slopes),
  };
}
