// Double-word arithmetic: a number is the unevaluated sum of two reals. Times use it, so that a short step still
// advances a large time in f32.
import { quotient } from "../../program/elementary/quotient.js";
import { halves } from "../../program/elementary/split.js";
import type { Bool, Real } from "../../program/values.js";

export type Pair = readonly [high: Real, low: Real];

export const toPair = (x: Real): Pair => [x, x.builder.real(0)];
export const negated = ([high, low]: Pair): Pair => [high.neg(), low.neg()];
/** Multiplies by a `sign` of 1 or -1. */
export const signed = ([high, low]: Pair, sign: Real): Pair => [high.mul(sign), low.mul(sign)];

export const pairSelect = (condition: Bool, yes: Pair, no: Pair): Pair => [
  condition.select(yes[0], no[0]),
  condition.select(yes[1], no[1]),
];

/** `x - y`, rounded once. */
export const pairDiff = (x: Pair, y: Pair): Real => x[0].sub(y[0]).opaque().add(x[1].sub(y[1]).opaque());

/** Knuth's TwoSum: the rounded sum and its rounding error. */
function twoSum(x: Real, y: Real): Pair {
  const sum = x.add(y).opaque();
  if (x.builder.precision === "df64") {
    // Sums in df64 are not correctly rounded, which TwoSum needs. Dekker's Fast2Sum, with the larger term first, is
    // accurate enough.
    const swap = x.abs().lt(y.abs());
    return [sum, swap.select(x, y).sub(sum.sub(swap.select(y, x)).opaque())];
  }
  const fromY = sum.sub(x).opaque();
  const fromX = sum.sub(fromY).opaque();
  return [sum, x.sub(fromX).opaque().add(y.sub(fromY).opaque())];
}

export function pairSum(x: Pair, y: Pair): Pair {
  const [sum, error] = twoSum(x[0], y[0]);
  return twoSum(sum, error.add(x[1]).opaque().add(y[1]).opaque());
}

/** Dekker's product. */
export function pairProduct(x: Pair, y: Pair): Pair {
  const product = x[0].mul(y[0]).opaque();
  const [[a, b], [c, d]] = [halves(x[0]), halves(y[0])];
  const terms = [a.mul(c), a.mul(d), b.mul(c), b.mul(d), x[0].mul(y[1]), x[1].mul(y[0])];
  const error = terms.reduce((total, term) => total.add(term.opaque()).opaque(), product.neg());
  return twoSum(product, error.isFinite().select(error, 0));
}

/** With the default `divide`, an exact quotient has a low part of zero on every device, as `pairFloor` needs. */
export function pairQuotient(x: Pair, y: Pair, divide = quotient): Pair {
  const first = divide(x[0], y[0]).opaque();
  return twoSum(
    first,
    pairDiff(x, pairProduct(y, toPair(first)))
      .div(y[0])
      .opaque(),
  );
}

/** The result must be representable as one real. */
export function pairFloor([high, low]: Pair): Real {
  return high.floor().sub(high.floor().eq(high).and(low.lt(0)).select(1, 0));
}
