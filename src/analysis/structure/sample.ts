// Values at pseudo-random points, which tell what is zero for every member from what is zero only for some.
import type { Expr, SymbolExpr } from "../../expr/graph.js";
import { OPERATIONS } from "../../expr/operations.js";
import { cached } from "../../support/arrays.js";
import { postorder } from "../../support/postorder.js";

type Typical = (symbol: SymbolExpr) => number;

/**
 * The values at each point, then their rounding errors in units of epsilon. An error is simulated, with random signs,
 * because a bound would grow exponentially in an elimination.
 */
export type Sample = readonly number[];

/** Symbols are of order 1 at all points but the last, where they are near their typical values. */
const POINTS = 3;
/** A value is zero if it is below this multiple of its error, which is some hundreds of roundings. A choice. */
const NOISE = 1e-13;
const DIFFERENCE_STEP = 2 ** -40;

export const exactly = (value: number): Sample => [value, value, value, 0, 0, 0];

export function vanishes(x: Sample): boolean {
  let zero = false;
  for (let p = 0; p < POINTS; p++) {
    if (x[p] === 0) zero = true;
    else if (Number.isFinite(x[p])) return false;
  }
  return zero;
}

/** The number that a sample is at every point, if there is one. */
export function constantOf(x: Sample): number | undefined {
  const fits = (value: number): boolean =>
    x.slice(0, POINTS).every((v, p) => Math.abs(v - value) <= NOISE * (Math.abs(x[p + POINTS]) + Math.abs(value)));
  return [Number(x[0].toPrecision(6)), x[0]].find(fits);
}

export class Sampler {
  private readonly known = new Map<Expr, Sample>();
  private readonly free = new Map<Expr, Sample>();
  private state = 0x2545f491;

  constructor(readonly typical: Typical) {}

  of(root: Expr): Sample {
    for (const node of postorder([root], (x) => (this.known.has(x) ? [] : x.args))) {
      cached(this.known, node, () => this.compute(node));
    }
    return this.known.get(root)!;
  }

  /** A value near the typical one, and not zero. */
  near(symbol: SymbolExpr): number {
    return this.of(symbol)[POINTS - 1];
  }

  /** `x + factor * y` */
  add(x: Sample, factor: Sample, y: Sample): Sample {
    const out = [0, 0, 0, 0, 0, 0];
    for (let p = 0, e = POINTS; p < POINTS; p++, e++) {
      const term = factor[p] * y[p];
      const size = Math.max(Math.abs(x[p]), Math.abs(term));
      out[e] = x[e] + factor[e] * y[p] + factor[p] * y[e] + this.rounding(size);
      const cancels = x[p] !== 0 && Math.abs(x[p] + term) < NOISE * Math.max(size, Math.abs(out[e]));
      out[p] = cancels ? 0 : x[p] + term;
    }
    return out;
  }

  multiply(x: Sample, y: Sample): Sample {
    return this.add(exactly(0), x, y);
  }

  divide(x: Sample, y: Sample): Sample {
    const out = [0, 0, 0, 0, 0, 0];
    for (let p = 0, e = POINTS; p < POINTS; p++, e++) {
      out[p] = x[p] / y[p];
      out[e] = (x[e] - out[p] * y[e]) / y[p] + this.rounding(out[p]);
    }
    return out;
  }

  private compute(node: Expr): Sample {
    if (node.op === "number") return [...exactly(node.value).slice(0, POINTS), ...this.errors(node.value)];
    if (node.op === "symbol") {
      const [typical, out] = [this.typical(node), [...this.arbitrary(node)]];
      out[POINTS - 1] = typical === 0 ? out[POINTS - 1] / 16 : typical * (1 + (out[POINTS - 1] - 1) / 8);
      return out;
    }
    const args = node.args.map((x) => this.known.get(x)!);
    const [x, y] = args;
    switch (node.op) {
      case "add":
      case "sub":
        return this.add(x, exactly(node.op === "add" ? 1 : -1), y);
      case "neg":
        return x.map((v) => -v);
      case "mul":
        return this.multiply(x, y);
      case "div":
        return this.divide(x, y);
      case "select": {
        // Both branches count, whichever is taken near the start.
        const share = this.arbitrary(node.args[0]);
        return this.add(this.multiply(share, y), this.add(exactly(1), exactly(-1), share), args[2]);
      }
      case "sin":
      case "cos":
      case "tan":
      case "sqrt":
      case "log":
      case "exp":
      case "pow":
        return this.call(node, node.op, args);
      default:
        // These are flat in places, or saturate, and would seem to cancel where they do not.
        return this.arbitrary(node);
    }
  }

  /** True values keep identities such as sin^2 + cos^2 = 1. One that is undefined or extreme is replaced. */
  private call(node: Expr, op: keyof typeof OPERATIONS, args: Sample[]): Sample {
    const out = [...this.arbitrary(node)];
    for (let p = 0, e = POINTS; p < POINTS; p++, e++) {
      const value = OPERATIONS[op].value(...args.map((x) => x[p]));
      const error = (OPERATIONS[op].value(...args.map((x) => x[p] + DIFFERENCE_STEP * x[e])) - value) / DIFFERENCE_STEP;
      const extreme = (op === "exp" || op === "pow") && Math.abs(Math.log10(Math.abs(value))) > 4;
      if (Number.isFinite(error) && !extreme) [out[p], out[e]] = [value, error + this.rounding(value)];
    }
    return out;
  }

  private arbitrary(node: Expr): Sample {
    return cached(this.free, node, () => [0.5 + this.random(), 0.5 + this.random(), 0.5 + this.random(), 0, 0, 0]);
  }

  private errors(size: number): number[] {
    return [this.rounding(size), this.rounding(size), this.rounding(size)];
  }

  private rounding(size: number): number {
    const r = this.random();
    return size * (r < 0.5 ? r - 1 : r);
  }

  /** Marsaglia's xorshift, in [0, 1). */
  private random(): number {
    this.state ^= this.state << 13;
    this.state ^= this.state >>> 17;
    this.state ^= this.state << 5;
    return (this.state >>> 0) / 2 ** 32;
  }
}
