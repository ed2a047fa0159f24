// Interval arithmetic whose bounds are expressions.
import type { Expr, Graph, Operand } from "../../expr/graph.js";
import type { OperationName } from "../../expr/operations.js";
import type { Interval } from "./domain.js";

export const COMPARISONS = ["lt", "le", "eq"];
export const CONDITIONS = [...COMPARISONS, "and", "or", "not", "finite"];

export class Intervals {
  constructor(private readonly g: Graph) {}

  apply(op: OperationName, [x, y, z]: Interval[]): Interval {
    const { g } = this;
    const rising = ([low, high]: Interval): Interval => [g.apply(op, low), g.apply(op, high)];
    const falling = ([low, high]: Interval): Interval => rising([high, low]);
    const both = (a: Interval, b: Interval): Interval => [g.apply(op, a[0], b[0]), g.apply(op, a[1], b[1])];
    switch (op) {
      case "stiff":
      case "delay":
        return x;
      case "exp":
      case "expm1":
      case "sign":
      case "floor":
      case "ceil":
      case "atan":
      case "sinh":
      case "tanh":
        return rising(x);
      case "log":
      case "log10":
      case "sqrt":
        return rising(this.above(x, 0));
      case "log1p":
        return rising(this.above(x, -1));
      case "asin":
        return rising(this.withinOne(x));
      case "acos":
        return falling(this.withinOne(x));
      case "neg":
        return falling(x);
      case "abs":
        return this.abs(x);
      case "cosh":
        return rising(this.abs(x));
      case "min":
      case "max":
        return both(x, y);
      case "add":
        return this.defined(both(x, y), x, y);
      case "sub":
        return this.defined(both(x, [y[1], y[0]]), x, y);
      case "mul":
        return this.product(x, y);
      case "div":
        return this.quotient(x, y);
      case "pow":
        return this.power(x, y);
      case "mod":
        return this.modulo(x, y);
      case "sin":
        return this.wave(op, x, Math.PI / 2);
      case "cos":
        return this.wave(op, x, 0);
      case "tan":
        return this.choose(this.meets(x, Math.PI / 2, Math.PI), this.between(-Infinity, Infinity), rising(x));
      case "atan2": {
        const cut = g.apply("and", this.holdsZero(x), g.apply("le", y[0], 0));
        return this.choose(cut, this.between(-Math.PI, Math.PI), this.spanOf(this.corners(op, x, y)));
      }
      case "lt":
      case "le":
        return both([x[1], x[0]], y);
      case "eq": {
        const ordered = (a: Expr, b: Expr, c: Expr, d: Expr): Expr =>
          g.apply("and", g.apply("le", a, b), g.apply("le", c, d));
        return [ordered(x[1], y[0], y[1], x[0]), ordered(x[0], y[1], y[0], x[1])];
      }
      case "and":
      case "or":
        return both(this.truth(x), this.truth(y));
      case "not":
        return falling(this.truth(x));
      case "select": {
        const [always, ever] = this.truth(x);
        return this.choose(always, y, this.choose(ever, [g.apply("min", y[0], z[0]), g.apply("max", y[1], z[1])], z));
      }
      case "finite":
        // The bounds do not show where the argument is undefined.
        return this.between(0, 1);
    }
  }

  square(x: Interval): Interval {
    const [low, high] = this.abs(x);
    return [this.g.mul(low, low), this.g.mul(high, high)];
  }

  /** A condition that is false wherever another holds. */
  unless([always, ever]: Interval, [low, high]: Interval): Interval {
    const { g } = this;
    return [g.apply("and", low, g.apply("not", ever)), g.apply("and", high, g.apply("not", always))];
  }

  /** Where a `select` is undefined: only the branch that is taken counts. */
  selectedGap(condition: Interval, first?: Interval, second?: Interval): Interval | undefined {
    const none = this.between(0, 0);
    return (first ?? second) && this.apply("select", [condition, first ?? none, second ?? none]);
  }

  private between(low: number, high: number): Interval {
    return [this.g.number(low), this.g.number(high)];
  }

  private choose(condition: Expr, a: Interval, b: Interval): Interval {
    return [this.g.apply("select", condition, a[0], b[0]), this.g.apply("select", condition, a[1], b[1])];
  }

  private corners(op: OperationName, x: Interval, y: Interval): Expr[] {
    return [...new Set(x.flatMap((a) => y.map((b) => this.g.apply(op, a, b))))];
  }

  private spanOf(values: readonly Expr[]): Interval {
    const fold = (op: "min" | "max"): Expr => values.reduce((a, b) => this.g.apply(op, a, b));
    return [fold("min"), fold("max")];
  }

  private orElse(x: Expr, fallback: Operand): Expr {
    return this.g.apply("select", this.g.apply("le", x, Infinity), x, fallback);
  }

  /** Widens a bound that is infinity minus infinity. That cannot be where an operand is a number. */
  private defined([low, high]: Interval, x: Interval, y: Interval): Interval {
    if (isLiteral(x) || isLiteral(y)) return [low, high];
    return [this.orElse(low, -Infinity), this.orElse(high, Infinity)];
  }

  private above([low, high]: Interval, least: number): Interval {
    return [this.g.apply("max", low, least), this.g.apply("max", high, least)];
  }

  private withinOne(x: Interval): Interval {
    const [low, high] = this.above(x, -1);
    return [this.g.apply("min", low, 1), this.g.apply("min", high, 1)];
  }

  private abs([low, high]: Interval): Interval {
    const { g } = this;
    return [g.apply("max", g.apply("max", low, g.neg(high)), 0), g.apply("max", g.neg(low), high)];
  }

  private holdsZero([low, high]: Interval): Expr {
    return this.g.apply("and", this.g.apply("le", low, 0), this.g.apply("le", 0, high));
  }

  /** Whether a value is always, and whether it is ever, other than zero. */
  private truth(x: Interval): Interval {
    const isFlag = (e: Expr): boolean => CONDITIONS.includes(e.op);
    return x.every(isFlag) ? x : [this.g.apply("not", this.holdsZero(x)), this.g.apply("or", ...x)];
  }

  private scaled(op: "mul" | "div", [low, high]: Interval, factor: number): Interval {
    const [a, b] = [this.g.apply(op, low, factor), this.g.apply(op, high, factor)];
    return factor > 0 ? [a, b] : [b, a];
  }

  private product(x: Interval, y: Interval): Interval {
    if (literalOf(x)) return this.scaled("mul", y, literalOf(x));
    if (literalOf(y)) return this.scaled("mul", x, literalOf(y));
    // Zero times an infinite bound is zero.
    return this.spanOf(this.corners("mul", x, y).map((corner) => this.orElse(corner, 0)));
  }

  private quotient(x: Interval, y: Interval): Interval {
    const { g } = this;
    if (literalOf(y)) return this.scaled("div", x, literalOf(y));
    const regular = this.spanOf(this.corners("div", x, y).map((corner) => this.orElse(corner, 0)));
    // A divisor that rises from zero, as time does, leaves one side bounded.
    const rises = g.apply("and", g.apply("eq", y[0], 0), g.apply("lt", 0, y[1]));
    const side = (signed: Expr, end: Expr, otherwise: number): Expr =>
      g.apply("select", g.apply("and", rises, signed), this.orElse(g.div(end, y[1]), 0), otherwise);
    const pole: Interval = [
      side(g.apply("le", 0, x[0]), x[0], -Infinity),
      side(g.apply("le", x[1], 0), x[1], Infinity),
    ];
    return this.choose(this.holdsZero(y), pole, regular);
  }

  private power(x: Interval, y: Interval): Interval {
    const { g } = this;
    const positive = this.spanOf(this.corners("pow", this.above(x, 0), y));
    // A negative base needs a whole exponent. One such exponent gives a sign, and several give either.
    const [low, high] = this.spanOf(this.corners("pow", this.abs(x), y));
    const odd = this.choose(
      g.apply("and", this.holdsZero(x), g.apply("lt", y[0], 0)),
      this.between(-Infinity, Infinity),
      this.spanOf(this.corners("pow", x, [y[0], y[0]])),
    );
    const single = this.choose(g.apply("mod", y[0], 2), odd, [low, high]);
    const signed = this.choose(g.apply("eq", y[0], y[1]), single, [g.neg(high), high]);
    const whole = g.apply("le", g.apply("ceil", y[0]), y[1]);
    return this.choose(g.apply("and", whole, g.apply("le", x[0], 0)), signed, positive);
  }

  private modulo(x: Interval, y: Interval): Interval {
    const { g } = this;
    const whole: Interval = [g.apply("min", y[0], 0), g.apply("max", y[1], 0)];
    if (y[0] === y[1]) {
      // Computed from the remainders, since a rounded quotient can put a discontinuity on the wrong side of an end.
      const ends: Interval = [g.apply("mod", x[0], y[0]), g.apply("mod", x[1], y[0])];
      const slack = g.sub(g.sub(x[1], x[0]), g.sub(ends[1], ends[0]));
      return this.choose(g.apply("lt", slack, g.mul(0.5, g.apply("abs", y[0]))), ends, whole);
    }
    const turns = this.apply("floor", [this.quotient(x, y)]);
    const unbroken = g.apply("and", g.apply("eq", ...turns), g.apply("finite", turns[0]));
    return this.choose(unbroken, this.apply("sub", [x, this.product([turns[0], turns[0]], y)]), whole);
  }

  /** Whether an interval holds `phase` plus a multiple of `period`. */
  private meets(x: Interval, phase: number, period: number): Expr {
    const { g } = this;
    const [low, high] = x.map((end) => g.mul(g.sub(end, phase), 1 / period));
    return g.apply("le", g.apply("ceil", low), high);
  }

  private wave(op: "sin" | "cos", x: Interval, crest: number): Interval {
    const { g } = this;
    const [low, high] = this.spanOf(x.map((end) => g.apply(op, end)));
    return [
      g.apply("select", this.meets(x, crest + Math.PI, 2 * Math.PI), -1, low),
      g.apply("select", this.meets(x, crest, 2 * Math.PI), 1, high),
    ];
  }
}

/** The finite number that an interval is, or else 0. */
const literalOf = ([low, high]: Interval): number =>
  low === high && low.op === "number" && Number.isFinite(low.value) ? low.value : 0;
const isLiteral = (x: Interval): boolean => literalOf(x) !== 0;
