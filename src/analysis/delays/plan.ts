// The formulas with which the kernel reads delayed values.
import { type Gradient, gradients } from "../../expr/derivative.js";
import type { Expr } from "../../expr/graph.js";
import { differentialUnknowns } from "../../model/system.js";
import { ModelError } from "../../support/errors.js";
import type { Analysis } from "../analyse.js";
import { timeDerivative } from "../time-derivative.js";
import type { TrackedLag } from "./lags.js";
import type { Term } from "./terms.js";

export interface HistoryPlan {
  readonly terms: readonly Term[];
  readonly lags: readonly Expr[];
  /** For each lag, its derivative by time. */
  readonly lagSlopes: readonly Expr[];
  /** The first lags, whose breaking points are tracked. */
  readonly tracked: readonly TrackedLag[];
  /** For each term, the value before the start; then their tangents, and at last the slopes of both. */
  readonly histories: readonly Expr[];
  /** The modes whose change causes a jump or a kink in the rates. */
  readonly nonsmoothModes: readonly number[];
  /** Whether a constraint reads a delayed value or defines a delayed unknown. Stored points are then projected. */
  readonly projects: boolean;
}

export function planHistory(analysis: Analysis, hoist: (roots: readonly Expr[]) => Expr[]): HistoryPlan | undefined {
  const { g, terms, tracked, system, starts, names } = analysis;
  if (terms.all.length === 0) return undefined;
  const differential = new Set(differentialUnknowns(system));
  const histories = terms.all.map(({ unknown }) => {
    const history = analysis.histories.get(unknown);
    if (history) return history;
    if (differential.has(unknown)) return starts[unknown];
    throw new ModelError(
      `${names[unknown]} is delayed, and is algebraic, so its start value is only a guess. Add history ${names[unknown]} = ...`,
    );
  });
  const byTime = timeDerivative(g, () => g.number(0));
  const corners = analysis.tables.flatMap(({ kind, mode }) => mode + ["step", "linear", "quadratic"].indexOf(kind));
  return {
    ...{ terms: [...terms.all], tracked, nonsmoothModes: [...analysis.ownSwitches, ...corners] },
    projects:
      analysis.index > 0 &&
      (tracked.some(({ isAlgebraic }) => isAlgebraic) ||
        terms.all.some(({ unknown }) => !system.equations.some((x) => x.terms.size === 1 && x.terms.has(unknown)))),
    lags: hoist(terms.lags),
    lagSlopes: hoist(terms.lags.map(byTime)),
    histories: hoist([...histories, ...histories.map(byTime)]),
  };
}

/** Adds to a Jacobian the derivatives by the delayed values of those lags that are treated implicitly. */
export function withShortLags(
  { g, terms, tracked }: Analysis,
  roots: readonly Expr[],
  jacobian: Gradient[],
): Gradient[] {
  if (tracked.length === 0) return jacobian;
  return gradients(g, roots, ({ role, index }) => (role === "delayed" ? index : undefined)).map((byTerm, i) => {
    const row = new Map(jacobian[i]);
    for (const [term, slope] of byTerm) {
      const { lag, unknown } = terms.all[term];
      if (!tracked[lag] || tracked[lag].isAlgebraic) continue;
      const own = g.apply("select", g.symbol("mode", tracked[lag].implicit), slope, 0);
      row.set(unknown, g.add(row.get(unknown) ?? 0, own));
    }
    return row;
  });
}
