// An error estimate sees the model only at the stages, so a step can pass over a pulse or a whole period unnoticed.
// These formulas bound what a step may have missed.
//
// A function is *resolved* by a step if its argument changes little on the function's own scale, such as a quarter of
// a period, or if a kink's argument keeps its sign. Sums and products of resolved functions are close to polynomials of
// low degree, which the error estimate does see. Any other function may hide its whole range, and interval arithmetic
// carries that bound to the right sides.
import { smoothArguments } from "../../expr/directional.js";
import { type Expr, type Graph, isNumber, nodesOf, type Operand } from "../../expr/graph.js";
import { dependents } from "../../expr/search.js";
import { cached } from "../../support/arrays.js";
import { postorder } from "../../support/postorder.js";
import { Intervals } from "../intervals/arithmetic.js";
import type { Interval } from "../intervals/domain.js";
import { roundoffBounds, sizeOfTerms } from "../rounding.js";
import { changesInStep, clocksOf, EXPONENTIAL, isSquare, KINKS, PERIODIC, SIGMOID, monitoredNodes } from "./select.js";

// How far an argument may move in one step. These are choices: each keeps the function close to a cubic.
const MAX_RADIANS = 1.5;
const MAX_EXPONENT_CHANGE = 3;
const MAX_RATIO = 3;
/** A power up to this one is as smooth as its base. A choice. */
const MAX_SMOOTH_POWER = 8;
/** How much steeper than on average a resolved function can be within the step. A choice. */
const SLOPE_MARGIN = 4;
/** An unresolved part within this many rounding errors of its formula is ignored. A choice. */
const ROUNDING = 4;

/** The `enclosure` symbols of each sampled formula, in order: its bounds over the step, and its values at both ends. */
export const ENCLOSURE = ["low", "high", "first", "last"] as const;
/** The `tolerance` symbols. `shortStep` is 1 for a step that is as short as the rounding of the time. */
export const TOLERANCE = { rtol: 0, epsilon: 1, shortStep: 2 } as const;

export interface ResolutionPlan {
  /** The arguments of the monitored functions. Their enclosures over the step are the first `enclosure` symbols. */
  readonly arguments: readonly Expr[];
  /** Nonzero if a function may be unresolved. The rest is needed only then. */
  readonly mayBeUnresolved: Expr;
  /** More formulas to sample, whose enclosures follow those of the arguments. */
  readonly subexpressions: readonly Expr[];
  /** For each unknown, a bound on the part of its derivative that the stages may have missed. */
  readonly missed: readonly Expr[];
  /** The same for formulas that are not integrated, each divided by its tolerance. */
  readonly relativeErrors: readonly Expr[];
}

export interface Formulas {
  /** The right sides and the diagonal of the mass matrix. The right sides of tangents may follow. */
  readonly rates: readonly Expr[];
  readonly masses: readonly Expr[];
  /** Formulas that must be right to the tolerance, and those of which only the sign counts. */
  readonly values: readonly Expr[];
  readonly conditions: readonly Expr[];
  /** How many of the `values`, from the first, are formulas whose greatest value is measured. */
  readonly peaks: number;
  /** The unknowns that start at zero or above, and stay there. */
  readonly nonnegative: ReadonlySet<number>;
}

type Enclosure = Record<(typeof ENCLOSURE)[number], Expr>;

/** Absent for a model in which no step can skip a feature. */
export function planResolution(
  g: Graph,
  { rates, masses, values, conditions, peaks, nonnegative }: Formulas,
  hoist: (roots: readonly Expr[]) => Expr[],
): ResolutionPlan | undefined {
  const massOf = (i: number): Expr => masses[i % masses.length];
  const algebraic = rates.filter((_, i) => isNumber(massOf(i), 0));
  const roots = [...rates, ...values, ...conditions];
  const reached = new Set(postorder(roots, smoothArguments));
  const clocks = clocksOf(rates, masses);
  const monitored = [...monitoredNodes(clocks, nonnegative, rates, [...algebraic, ...values, ...conditions])].filter(
    (node) => reached.has(node),
  );
  if (monitored.length === 0) return undefined;

  const bounds = new Bounds(g, roots, monitored, clocks);
  const mayBeUnresolved = monitored.reduce(
    (any, node) => g.apply("or", any, g.apply("not", bounds.resolved(node))),
    g.number(0),
  );
  const argumentCount = bounds.sampled.length;
  const missed = bounds.missed();
  const [rtol, epsilon] = [TOLERANCE.rtol, TOLERANCE.epsilon].map((k) => g.symbol("tolerance", k));
  const over = (root: Expr, allowed: (magnitude: Expr) => Expr): Expr =>
    isNumber(missed(root), 0)
      ? missed(root)
      : g.apply("select", missed(root), g.div(missed(root), allowed(roundoffBounds(g, [root])[0])), 0);
  const rounding = (magnitude: Expr): Expr => g.mul(g.mul(ROUNDING, epsilon), magnitude);
  // The terms of a constraint sum to zero, so the tolerance is relative to the sizes of the terms.
  const relative = (root: Expr, least: Operand = 0): Expr =>
    over(root, (magnitude) => {
      return g.add(g.mul(rtol, g.add(sizeOfTerms(g, root), least)), rounding(magnitude));
    });
  // An unresolved part of a condition matters only if it could change the sign.
  const overDistanceToZero = (root: Expr): Expr =>
    over(root, (magnitude) => {
      const { low, high } = bounds.enclosure(root);
      const distance = g.apply("max", g.apply("max", low, g.neg(high)), 0);
      return g.add(g.mul(0.5, distance), rounding(magnitude));
    });
  const relativeErrors = [
    ...rates.map((rate, i) =>
      massOf(i).op === "number" && !isNumber(massOf(i), 0)
        ? g.number(0)
        : g.apply("select", massOf(i), 0, relative(rate)),
    ),
    // A peak must be right relative to the greatest value so far, however small its formula has become.
    ...values.map((value, k) => relative(value, k < peaks ? g.apply("abs", g.symbol("peak", 2 * k)) : 0)),
    ...conditions.map(overDistanceToZero),
  ];
  const perMass = (rate: Expr, i: number): Expr =>
    isNumber(missed(rate), 0)
      ? missed(rate)
      : g.apply("select", massOf(i), g.div(missed(rate), g.apply("abs", massOf(i))), 0);
  return {
    arguments: hoist(bounds.sampled.slice(0, argumentCount)),
    mayBeUnresolved: hoist([mayBeUnresolved])[0],
    subexpressions: hoist(bounds.sampled.slice(argumentCount)),
    missed: hoist(rates.map(perMass)),
    relativeErrors: hoist(relativeErrors.filter((ratio) => !isNumber(ratio, 0))),
  };
}

/** Builds the formulas for the range of each node over a step, and for the part of it that may be missed. */
class Bounds {
  readonly sampled: Expr[] = [];
  private readonly enclosures = new Map<Expr, Enclosure>();
  private readonly ranges = new Map<Expr, Interval>();
  private readonly intervals: Intervals;
  private readonly monitored: ReadonlySet<Expr>;
  private readonly moving: ReadonlySet<Expr>;
  private readonly ofState: ReadonlySet<Expr>;
  /** The nodes whose range needs interval arithmetic, since samples could miss their extremes. */
  private readonly needsIntervals: ReadonlySet<Expr>;

  constructor(
    private readonly g: Graph,
    private readonly roots: readonly Expr[],
    monitored: readonly Expr[],
    clocks: ReadonlySet<number>,
  ) {
    this.intervals = new Intervals(g);
    this.monitored = new Set(monitored);
    this.moving = dependents(roots, changesInStep);
    this.ofState = dependents(
      roots,
      (node) => node.op === "symbol" && node.role === "unknown" && !clocks.has(node.index),
    );
    const inArguments = new Set(nodesOf(monitored.filter(({ op }) => !KINKS.has(op))));
    this.needsIntervals = dependents(
      roots,
      (node) => this.monitored.has(node) || (isSquare(node) && this.moving.has(node) && inArguments.has(node)),
    );
  }

  enclosure(formula: Expr): Enclosure {
    return cached(this.enclosures, formula, () => {
      const first = ENCLOSURE.length * (this.sampled.push(formula) - 1);
      return Object.fromEntries(ENCLOSURE.map((name, k) => [name, this.g.symbol("enclosure", first + k)])) as Enclosure;
    });
  }

  /**
   * * Whether the step resolves a monitored node, by the samples of its argument. An undefined one counts as resolved.
   */
  resolved(node: Expr): Expr {
    const { g } = this;
    const { low, high } = this.enclosure(this.argumentOf(node));
    const change = g.sub(high, low);
    const distance = g.apply("max", low, g.neg(high));
    const within = (limit: Operand): Expr => g.apply("le", change, limit);
    const withinRatio = (ratio: Operand): Expr => within(g.mul(g.sub(ratio, 1), distance));
    const test = (): Expr => {
      if (KINKS.has(node.op)) return g.apply("le", 0, distance);
      if (PERIODIC.has(node.op)) return within(MAX_RADIANS);
      if (EXPONENTIAL.has(node.op) || this.hasMovingExponent(node)) return within(MAX_EXPONENT_CHANGE);
      if (node.op === "tanh") return within(MAX_EXPONENT_CHANGE / 2);
      if (node.op === "atan") return within(g.apply("max", distance, 1));
      if (node.op !== "pow") return withinRatio(MAX_RATIO);
      const power = node.args[1];
      const smooth = g.apply("and", g.apply("le", 1, power), g.apply("le", power, MAX_SMOOTH_POWER));
      const ratio = g.apply("exp", g.div(MAX_EXPONENT_CHANGE, g.apply("abs", power)));
      return g.apply("or", smooth, withinRatio(g.apply("min", ratio, MAX_RATIO)));
    };
    return g.apply("or", g.apply("not", g.apply("finite", change)), test());
  }

  /** For each node, a bound on how far it may be from what the stages show of it. */
  missed(): (node: Expr) => Expr {
    const known = new Map<Expr, Expr>();
    const of = (node: Expr): Expr => known.get(node) ?? this.g.number(0);
    for (const node of postorder(this.roots, smoothArguments)) {
      if (this.monitored.has(node) || smoothArguments(node).some((x) => !isNumber(of(x), 0))) {
        known.set(node, this.missedOf(node, node.args.map(of)));
      }
    }
    return of;
  }

  private missedOf(node: Expr, [u, v, w]: Expr[]): Expr {
    const { g } = this;
    const [x, y] = node.args;
    switch (node.op) {
      case "neg":
      case "stiff":
        return u;
      case "add":
      case "sub":
        return g.add(u, v);
      case "mul":
        return g.add(
          this.scaled(u, () => this.range(y)),
          this.scaled(v, () => this.range(x)),
        );
      case "div": {
        const inverse = (): Interval => this.intervals.apply("div", [[g.number(1), g.number(1)], this.range(y)]);
        const ofInverse = this.monitored.has(node) || !isNumber(v, 0) ? this.throughFunction(node, inverse(), y, v) : v;
        return g.add(
          this.scaled(u, inverse),
          this.scaled(ofInverse, () => this.range(x)),
        );
      }
      case "select":
        // A test for a finite value only guards the first branch.
        return !this.moving.has(x)
          ? g.apply("select", x, v, w)
          : x.op === "finite"
            ? g.apply("select", x, v, 0)
            : g.add(v, w);
      case "abs":
      case "min":
      case "max": {
        const inherited = node.op === "abs" ? u : g.add(u, v);
        return g.apply("min", g.add(inherited, this.beyondKink(node)), this.width(this.range(node)));
      }
      default:
        return this.throughFunction(node, this.range(node), x, v && !isNumber(v, 0) ? g.number(Infinity) : u);
    }
  }

  /** How far the argument of a kink goes beyond zero, on the side that the stages may not have sampled. */
  private beyondKink(node: Expr): Expr {
    const { g } = this;
    const argument = this.argumentOf(node);
    const { low, high, first, last } = this.enclosure(argument);
    const [rtol, epsilon, shortStep] = Object.values(TOLERANCE).map((k) => g.symbol("tolerance", k));
    // Inside a step the state is accurate only to the tolerance, so a smaller excursion is ignored.
    const returns = g.apply("le", 0, g.mul(g.apply("sign", first), g.apply("sign", last)));
    const share = this.ofState.has(argument) ? g.apply("select", returns, rtol, epsilon) : epsilon;
    const depth = g.sub(g.apply("min", high, g.neg(low)), g.mul(share, roundoffBounds(g, [argument])[0]));
    const counts = g.apply(
      "and",
      g.apply("and", g.apply("finite", depth), g.apply("lt", 0, depth)),
      g.apply("not", shortStep),
    );
    return g.apply("select", counts, g.mul(node.op === "abs" ? 2 : 1, depth), 0);
  }

  /** What may be missed of a function with the given range, if `inner` may be missed of its argument. */
  private throughFunction(node: Expr, range: Interval, argument: Expr, inner: Expr): Expr {
    const { g } = this;
    const whole = this.width(range);
    let inherited = inner;
    if (!isNumber(inner, 0)) {
      const [part, all] = [g.mul(SLOPE_MARGIN, inner), this.width(this.range(argument))];
      inherited = g.apply(
        "select",
        inner,
        g.apply("select", g.apply("lt", part, all), g.mul(whole, g.div(part, all)), whole),
        0,
      );
    }
    if (!this.monitored.has(node)) return inherited;
    let resolved = this.resolved(node);
    if (![PERIODIC, EXPONENTIAL, SIGMOID].some((ops) => ops.has(node.op)) && !this.hasMovingExponent(node)) {
      // No step resolves a singularity. A pole is left to the error estimate, and one such as sin(t)/t is harmless.
      const [low, high] = this.range(argument);
      const meetsZero = g.apply("and", g.apply("le", low, 0), g.apply("le", 0, high));
      const singular = node.op === "pow" ? g.apply("and", meetsZero, g.apply("lt", node.args[1], 1)) : meetsZero;
      resolved = g.apply("or", resolved, singular);
    }
    return g.apply("select", resolved, inherited, whole);
  }

  private argumentOf(node: Expr): Expr {
    const { g } = this;
    const [x, y] = node.args;
    if (node.op === "min" || node.op === "max") return g.sub(x, y);
    if (this.hasMovingExponent(node)) return g.mul(y, g.apply("log", x));
    return node.op === "div" ? y : x;
  }

  private hasMovingExponent({ op, args }: Expr): boolean {
    return op === "pow" && this.moving.has(args[1]);
  }

  private range(root: Expr): Interval {
    const { ranges, needsIntervals, intervals } = this;
    for (const node of postorder([root], (x) => (needsIntervals.has(x) && !ranges.has(x) ? x.args : []))) {
      cached(ranges, node, (): Interval => {
        if (!this.moving.has(node) || node.op === "number") return [node, node];
        if (!needsIntervals.has(node) || node.op === "symbol")
          return [this.enclosure(node).low, this.enclosure(node).high];
        const args = node.args.map((x) => ranges.get(x)!);
        return isSquare(node) ? intervals.square(args[0]) : intervals.apply(node.op, args);
      });
    }
    return ranges.get(root)!;
  }

  /** It is zero, and not NaN, where both ends have overflowed. */
  private width([low, high]: Interval): Expr {
    return this.g.apply("select", this.g.apply("lt", low, high), this.g.sub(high, low), 0);
  }

  /** A bound times the largest size of a factor. It is zero if either is, though the other be infinite. */
  private scaled(bound: Expr, factor: () => Interval): Expr {
    const { g } = this;
    if (isNumber(bound, 0)) return bound;
    const [low, high] = factor();
    const size = low === high ? g.apply("abs", low) : g.apply("max", g.neg(low), high);
    return g.apply("select", g.apply("and", bound, size), g.mul(bound, size), 0);
  }
}
