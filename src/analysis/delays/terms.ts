// The delayed values that a model reads. Each is one unknown at one lag, and becomes the symbol `delayed` with its
// number.
import { degree } from "../../expr/degree.js";
import { type Expr, type Graph, isNumber } from "../../expr/graph.js";
import { isRole, reads } from "../../expr/search.js";
import { cached } from "../../support/arrays.js";
import { ModelError } from "../../support/errors.js";
import { LIMITS } from "../../support/limits.js";
import { MODE } from "../modes.js";

export interface Term {
  /** A position among the lags. */
  readonly lag: number;
  readonly unknown: number;
}

export class Terms {
  readonly lags: Expr[] = [];
  readonly all: Term[] = [];
  private readonly symbols = new Map<string, Expr>();

  constructor(private readonly g: Graph) {}

  /** A formula at the time t - lag. Any of the given `histories` that is not linear in t is written out in it. */
  delayed(value: Expr, lag: Expr, histories?: ReadonlyMap<number, Expr>): Expr {
    const { g, lags, all } = this;
    if (isNumber(lag, 0)) return value;
    if (reads([value, lag], "delayed") || reads([value], "mode", "since")) {
      throw new ModelError(
        "A delay cannot hold another delay, and cannot look back at a table or at a parameter that an event assigns. " +
          "Give that value an algebraic unknown with a history, and delay the unknown.",
      );
    }
    if (lag.op === "number" && !(lag.value > 0 && lag.value < Infinity)) {
      throw new ModelError(`A delay is ${lag.value}. Give a finite one that is not negative.`);
    }
    const then = g.sub(g.symbol("time"), lag);
    if (!reads([value], "unknown")) {
      // A negative lag would read the future, so it gives NaN.
      return g.apply("select", g.apply("lt", lag, 0), NaN, atTime(g, value, then));
    }
    if (!lags.includes(lag) && lags.push(lag) > LIMITS.lags) {
      throw new ModelError(`The model has more than ${LIMITS.lags} different delays, which is the limit. Use fewer.`);
    }
    return g.rewrite([value], (node) => {
      if (isRole(node, "time")) return then;
      if (node.op !== "symbol" || node.role !== "unknown") return undefined;
      const term = { lag: lags.indexOf(lag), unknown: node.index };
      const delayedValue = cached(this.symbols, `${term.lag} ${term.unknown}`, () =>
        g.symbol("delayed", all.push(term) - 1),
      );
      const history = histories?.get(node.index);
      if (!history || degree([history]) <= 1) return delayedValue;
      // Once t - lag passes the start, the history is evaluated at the start, so that its switches cause no more
      // restarts.
      const start = g.symbol("mode", MODE.start);
      const early = g.apply("lt", then, start);
      return g.apply("select", early, atTime(g, history, g.apply("select", early, then, start)), delayedValue);
    })[0];
  }
}

const atTime = (g: Graph, formula: Expr, time: Expr): Expr =>
  g.rewrite([formula], (node) => (isRole(node, "time") ? time : undefined))[0];
