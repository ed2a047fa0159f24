// The formulas with which a lane reads its past.
import { type Gradient, gradients } from "../../expr/derivative.js";
import { type Expr, type Graph, nodesOf } from "../../expr/graph.js";
import { differentialUnknowns } from "../../model/system.js";
import { ModelError } from "../../support/errors.js";
import type { Analysis } from "../analyse.js";
import type { Switches } from "../events/switches.js";
import { timeDerivative } from "../time-derivative.js";
import type { Term, Terms } from "./terms.js";

/** A lag of the equations. Steps land where it reaches a _breaking point_, a time at which the past is not smooth. */
export interface Tracked {
  /** Two modes: the high and the low part of the next breaking point. */
  readonly mode: number;
  /** Whether it hands a jump on unsmoothed, through an algebraic equation. */
  readonly rough: boolean;
  /** The mode that is 1 while the lag is so much shorter than the step that it is treated implicitly. */
  readonly implicit: number;
  /** With tangents, the first of two modes in each direction, of which the first holds how that point moves. */
  readonly tangents?: readonly number[];
}

export interface HistoryPlan {
  readonly terms: readonly Term[];
  readonly lags: readonly Expr[];
  /** For each lag, its derivative by time. */
  readonly lagSlopes: readonly Expr[];
  /** The first lags are tracked. */
  readonly tracked: readonly Tracked[];
  /** For each term, the value before the start; then their tangents, and at last the slopes of both. */
  readonly histories: readonly Expr[];
  /** The modes whose change makes the rates jump or bend. */
  readonly roughModes: readonly number[];
  /** Whether a constraint reads the past, or gives an unknown that is read later. */
  readonly projects: boolean;
}

/** For each lag so far, an event that fires when it reaches its next breaking point. */
export function trackLags(
  g: Graph,
  terms: Terms,
  switches: Switches,
  constraints: readonly Expr[],
  newMode: () => number,
): { tracked: Tracked[]; events: Analysis["events"] } {
  const unsmoothed = new Set(
    nodesOf(constraints).flatMap((x) => (x.op === "symbol" && x.role === "past" ? [terms.all[x.index].lag] : [])),
  );
  const tracked = terms.lags.map((_, k) => ({
    mode: [newMode(), newMode()][0],
    implicit: newMode(),
    rough: unsmoothed.has(k),
  }));
  const events = tracked.map(({ mode }, k): Analysis["events"][number] => {
    const beyond = g.sub(
      g.sub(g.sub(g.symbol("time"), g.symbol("mode", mode)), terms.lags[k]),
      g.symbol("mode", mode + 1),
    );
    const condition = g.apply("le", 0, beyond);
    const [locked] = switches.lock([condition]);
    return {
      trigger: { kind: "when", condition },
      locked,
      assignments: [],
      stops: false,
      observes: true,
      label: "a delay",
      passes: k,
    };
  });
  return { tracked, events };
}

export function planHistory(analysis: Analysis, hoist: (roots: readonly Expr[]) => Expr[]): HistoryPlan | undefined {
  const { g, terms, tracked, system, starts, names } = analysis;
  if (terms.all.length === 0) return undefined;
  const differential = new Set(differentialUnknowns(system));
  const histories = terms.all.map(({ unknown }) => {
    const given = analysis.histories.get(unknown);
    if (given) return given;
    if (differential.has(unknown)) return starts[unknown];
    throw new ModelError(
      `${names[unknown]} is delayed, and is algebraic, so its start value is only a guess. Add history ${names[unknown]} = ...`,
    );
  });
  const byTime = timeDerivative(g, () => g.number(0));
  const corners = analysis.tables.flatMap(({ kind, mode }) => mode + ["step", "linear", "quadratic"].indexOf(kind));
  return {
    ...{ terms: [...terms.all], tracked, roughModes: [...analysis.ownSwitches, ...corners] },
    projects:
      analysis.index > 0 &&
      (tracked.some(({ rough }) => rough) ||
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
  return gradients(g, roots, ({ role, index }) => (role === "past" ? index : undefined)).map((byTerm, i) => {
    const row = new Map(jacobian[i]);
    for (const [term, slope] of byTerm) {
      const { lag, unknown } = terms.all[term];
      if (!tracked[lag] || tracked[lag].rough) continue;
      const own = g.apply("select", g.symbol("mode", tracked[lag].implicit), slope, 0);
      row.set(unknown, g.add(row.get(unknown) ?? 0, own));
    }
    return row;
  });
}
