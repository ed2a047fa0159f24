// The events with which steps end on the breaking points of each lag.
import { type Expr, type Graph, nodesOf } from "../../expr/graph.js";
import type { ResolvedEvent } from "../events/resolved.js";
import type { Switches } from "../events/switches.js";
import type { Terms } from "./terms.js";

/** A lag of the equations. Steps end where it reaches a _breaking point_, a time at which the solution is not smooth. */
export interface TrackedLag {
  /** Two modes: the high and the low part of the next breaking point. */
  readonly mode: number;
  /** Whether it appears in an algebraic equation, which passes a jump on without smoothing it. */
  readonly isAlgebraic: boolean;
  /** The mode that is 1 while the lag is so much shorter than the step that it is treated implicitly. */
  readonly implicit: number;
  /** With tangents, the first of two modes in each direction, of which the first holds the sensitivity of that time. */
  readonly tangents?: readonly number[];
}

/** For each lag so far, an event that fires when it reaches its next breaking point. */
export function trackLags(
  g: Graph,
  terms: Terms,
  switches: Switches,
  constraints: readonly Expr[],
  newMode: () => number,
): { tracked: TrackedLag[]; events: ResolvedEvent[] } {
  const unsmoothed = new Set(
    nodesOf(constraints).flatMap((x) => (x.op === "symbol" && x.role === "delayed" ? [terms.all[x.index].lag] : [])),
  );
  const tracked = terms.lags.map((_, k) => ({
    mode: [newMode(), newMode()][0],
    implicit: newMode(),
    isAlgebraic: unsmoothed.has(k),
  }));
  const events = tracked.map(({ mode }, k): ResolvedEvent => {
    const beyond = g.sub(
      g.sub(g.sub(g.symbol("time"), g.symbol("mode", mode)), terms.lags[k]),
      g.symbol("mode", mode + 1),
    );
    const condition = g.apply("le", 0, beyond);
    const [inModes] = switches.replaceJumps([condition]);
    return {
      trigger: { kind: "when", condition },
      inModes,
      assignments: [],
      stops: false,
      observes: true,
      label: "a delay",
      breakingPointOf: k,
    };
  });
  return { tracked, events };
}
