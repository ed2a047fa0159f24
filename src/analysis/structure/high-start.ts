// The consistent start at index 2 and 3, by the stages of Pryce (2001).
import type { Expr, Graph } from "../../expr/graph.js";
import type { Equation } from "../../model/system.js";
import { range } from "../../support/arrays.js";
import { timeDerivative } from "../time-derivative.js";
import { assignSome } from "./assignment.js";
import { residualOf } from "./low-start.js";
import { jacobian, pivotCosts } from "./pivots.js";
import type { Row } from "./rank.js";
import type { Sampler } from "./sample.js";
import type { Offsets } from "./signature.js";
import type { Start, StartSystem } from "./types.js";

/**
 * A stage with more unknowns than equations is solved with Pryce's whole `matrix`, as if the algebraic unknowns gave
 * an impulse. That is the jump that keeps charge and momentum.
 */
export function highIndexStart(
  g: Graph,
  sampler: Sampler,
  equations: readonly Equation[],
  { c, d }: Offsets,
  matrix: readonly Row[],
): Start {
  const n = equations.length;
  // The rows that give the derivatives of one unknown outright, by that unknown.
  const formulas = new Map<number, Expr>();
  const kept: number[] = [];
  equations.forEach(({ terms, right }, i) => {
    const [j] = terms.keys();
    if (terms.size === 1 && d[j] === c[i] + 1) formulas.set(j, g.div(right, terms.get(j)!));
    else kept.push(i);
  });

  const slots = range(n).map((j) => ({ j, order: 0 }));
  const slotsOf = range(n).map((j) => [j]);
  for (const j of range(n)) {
    for (let order = 1; order <= d[j] && !formulas.has(j); order++) slotsOf[j].push(slots.push({ j, order }) - 1);
  }

  const derivative = timeDerivative(g, (slot) => value(slots[slot].j, slots[slot].order + 1));
  const repeat = (x: Expr, times: number): Expr => range(times).reduce((y) => derivative(y), x);
  // A derivative beyond the offset is asked for only by terms that cancel.
  const value = (j: number, order: number): Expr => {
    if (order > d[j]) return g.number(0);
    return order < slotsOf[j].length ? g.symbol("unknown", slotsOf[j][order]) : repeat(formulas.get(j)!, order - 1);
  };
  const slopes = range(n).map((j) => value(j, 1));
  const residual = (i: number): Expr => residualOf(g, equations[i], (j) => slopes[j]);

  const differential = new Set(equations.flatMap(({ terms }) => [...terms.keys()]));
  const systemJacobian = matrix.map((row) => {
    const entries = g.rewrite([...row.values()], (x) =>
      x.op === "symbol" && x.role === "derivative" ? slopes[x.index] : undefined,
    );
    return new Map([...row.keys()].map((j, e) => [j, entries[e]]));
  });
  const systems: StartSystem[] = [];
  for (let k = -c.reduce((a, b) => Math.max(a, b)); k <= 0; k++) {
    const active = new Map(kept.filter((i) => c[i] + k >= 0).map((i) => [i, repeat(residual(i), c[i] + k)]));
    const columns = range(n).filter((j) => slotsOf[j][d[j] + k] !== undefined);
    const unknowns = columns.map((j) => slotsOf[j][d[j] + k]);
    const { squares, complete } = stage(
      g,
      sampler,
      [...active.values()],
      new Set(unknowns),
      (slot) => !differential.has(slot),
    );
    systems.push(...squares);
    if (complete) continue;
    const residuals = range(n).map((i) => active.get(i) ?? g.number(0));
    systems.push({ unknowns, residuals, systemJacobian: { matrix: systemJacobian, columns } });
  }
  return { slots: slots.length, systems, slopes };
}

/** Solves first for the `free` slots, which hold only guesses, so that consistent values are not moved to fit them. */
function stage(
  g: Graph,
  sampler: Sampler,
  residuals: readonly Expr[],
  unknowns: ReadonlySet<number>,
  free: (slot: number) => boolean,
): { squares: StartSystem[]; complete: boolean } {
  if (residuals.length === 0) return { squares: [], complete: true };
  const rows = jacobian(g, sampler, residuals).map((row) => new Map([...row].filter(([j]) => unknowns.has(j))));
  const costs = pivotCosts(sampler, rows);
  const columnOf = assignSome(costs.map((row) => new Map([...row].filter(([j]) => free(j)))));
  const first = { unknowns: columnOf.filter((j) => j >= 0), residuals: residuals.filter((_, i) => columnOf[i] >= 0) };
  return { squares: first.residuals.length > 0 ? [first] : [], complete: !columnOf.includes(-1) };
}
