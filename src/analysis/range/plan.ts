// The formulas that show when f32 is too narrow or too coarse for a model, although every result is finite.
import { gradients } from "../../expr/derivative.js";
import { type Expr, type Graph, isNumber, nodesOf } from "../../expr/graph.js";
import { dependents } from "../../expr/search.js";
import { FORMATS } from "../../program/ir.js";
import type { Formulas } from "../resolution/plan.js";
import { clocksOf } from "../resolution/select.js";
import type { Response } from "../roundoff.js";

/** Stands for a number that has overflowed. Its reciprocal is still a normal number. */
const LARGE = FORMATS.f32.greatest / 8;

export interface RangePlan {
  /** Divisors and the arguments of roots, powers and logarithms. If these overflow, the result may still be finite. */
  readonly criticalArguments: readonly Expr[];
  /**
   * For each unknown, how much its rate changes if those are large in place of infinite. The true rate lies between the
   * two, so the overflow is harmless if they agree.
   */
  readonly rateChanges: readonly Expr[];
  /** The other formulas that read them, and then the same with large values in place of infinite ones. */
  readonly values: readonly Expr[];
  /**
   * The unknowns whose rates read the time, or an unknown that acts as a clock. `timeErrors` has the change of each in
   * a step from rounding the time, in epsilons, and then the share of an earlier error that each keeps.
   */
  readonly forced: readonly number[];
  readonly timeErrors: readonly Expr[];
}

const criticalArgumentOf = ({ op, args }: Expr): Expr | undefined =>
  op === "div" ? args[1] : ["sqrt", "log", "log10", "log1p", "pow"].includes(op) ? args[0] : undefined;

const canOverflow = ({ op, args }: Expr): boolean =>
  ["exp", "expm1", "sinh", "cosh", "pow"].includes(op) || (op === "mul" && args.every((x) => x.op !== "number"));

export function planRange(
  g: Graph,
  { rates, masses, values, response }: Pick<Formulas, "rates" | "masses" | "values"> & { response: Response },
  hoist: (roots: readonly Expr[]) => Expr[],
): RangePlan | undefined {
  const roots = [...rates, ...values];
  const large = dependents(roots, canOverflow);
  const isRisky = (node: Expr): boolean => large.has(criticalArgumentOf(node)!);
  const saturated = g.rewrite(roots, (node, args) => {
    if (node.op === "number" || node.op === "symbol" || !isRisky(node)) return undefined;
    const k = node.op === "div" ? 1 : 0;
    return g.apply(node.op, ...args.with(k, g.apply("max", g.apply("min", args[k], LARGE), -LARGE)));
  });
  const criticalArguments = [...new Set(nodesOf(roots).filter(isRisky).map(criticalArgumentOf))] as Expr[];
  const changed = values.flatMap((value, k) => (value === saturated[rates.length + k] ? [] : [k]));

  const clocks = clocksOf(rates, masses);
  const timeOf = (column: number): Expr => (column < 0 ? g.symbol("time") : g.symbol("unknown", column));
  const timeSensitivities = gradients(g, rates, ({ role, index }) =>
    role === "time" ? -1 : role === "unknown" && clocks.has(index) ? index : undefined,
  ).map((row) =>
    [...row].reduce((total, [j, slope]) => g.add(total, g.apply("abs", g.mul(timeOf(j), slope))), g.number(0)),
  );
  const forced = timeSensitivities.flatMap((sensitivity, i) => (isNumber(sensitivity, 0) ? [] : [i]));
  const respond = (i: number, change: Expr): Expr => response(i % masses.length, change);
  if (criticalArguments.length + forced.length === 0) return undefined;
  return {
    criticalArguments: hoist(criticalArguments),
    rateChanges: hoist(rates.map((rate, i) => (rate === saturated[i] ? g.number(0) : g.sub(saturated[i], rate)))),
    values: hoist([...changed.map((k) => values[k]), ...changed.map((k) => saturated[rates.length + k])]),
    forced,
    timeErrors: hoist([
      ...forced.map((i) => respond(i, timeSensitivities[i])),
      ...forced.map((i) => g.div(respond(i, g.apply("abs", masses[i % masses.length])), g.symbol("h"))),
    ]),
  };
}
