// e^x = 2^k e^r, for a whole k and |r| <= log(2) / 2.
import type { Real, Recorder } from "../values.js";
import { keepNaN, negateIf } from "./basic.js";
import { factorial, polynomial } from "./polynomial.js";
import { digits, LN2, timesExponent } from "./split.js";

/** (e^r - 1 - r) / r^2 */
const expSeries = polynomial({ term: (n) => 1 / factorial(n + 2), from: -0.347, to: 0.347, tolerance: 0.6 });

/** e^r - 1 - r, for a reduced argument. */
export function expTail(r: Real): Real {
  return r.mul(r).mul(expSeries(r));
}

/** Beyond this, e^x overflows and e^-x rounds to zero. */
export function expLimit(b: Recorder): number {
  return Math.ceil(Math.LN2 * (digits(b) + 1) - Math.log(b.format.least));
}

/** Two whole numbers that sum to k. Their powers of two are normal numbers even where 2^k is not. */
function shares(k: Real): [Real, Real] {
  const first = k.mul(0.5).floor();
  return [first, k.sub(first)];
}

/** x 2^k, which overflows and underflows as the true product does. */
export function scale(x: Real, k: Real): Real {
  const [first, second] = shares(k);
  return x.mul(first.exp2()).opaque().mul(second.exp2()).opaque();
}

/** e^x as 2^k (1 + p), for |x| up to `expLimit`. */
function reduce(x: Real): { k: Real; p: Real } {
  const k = x.mul(Math.LOG2E).round();
  const [high, low] = timesExponent(LN2, k);
  const r = x.sub(high).opaque().sub(low).opaque();
  return { k, p: r.add(expTail(r)).opaque() };
}

function clamp(x: Real): Real {
  const limit = expLimit(x.builder);
  return x.min(limit).max(-limit).opaque();
}

/** (2^k (1 + p) - 1) * factor, with no cancellation near 0 and no overflow before the last product. */
function minusOne(k: Real, p: Real, factor: Real | number): Real {
  const [first, second] = shares(k);
  const offset = first.exp2().sub(second.neg().exp2()).opaque();
  return p.mul(first.exp2()).add(offset).opaque().mul(factor).opaque().mul(second.exp2());
}

export function exp(x: Real): Real {
  const { k, p } = reduce(clamp(x));
  return keepNaN(scale(p.add(1), k), x);
}

export function expm1(x: Real): Real {
  const { k, p } = reduce(clamp(x));
  return keepNaN(minusOne(k, p, 1), x);
}

/** What sinh and cosh share. Half of e^|x| is finite for as long as they are. */
function hyperbolic(x: Real): { k: Real; p: Real; rising: Real; falling: Real } {
  const { k, p } = reduce(x.abs().min(expLimit(x.builder)));
  const rising = scale(p.mul(0.5).add(0.5), k);
  return { k, p, rising, falling: x.builder.real(0.25).div(rising) };
}

export function sinh(x: Real): Real {
  const { k, p, falling } = hyperbolic(x);
  return keepNaN(negateIf(x.lt(0), minusOne(k, p, falling.add(0.5))), x);
}

export function cosh(x: Real): Real {
  const { rising, falling } = hyperbolic(x);
  // Rounding must not take it below 1.
  return keepNaN(rising.add(falling).max(1), x);
}

export function tanh(x: Real): Real {
  // The result is 1 long before this limit, and 2^k stays normal.
  const { k, p } = reduce(x.abs().mul(2).min(digits(x.builder)));
  const grown = p.mul(k.exp2()).add(k.exp2().sub(1).opaque()).opaque();
  // Above one half, the distance from 1 is the more accurate quotient, and cannot carry the result past 1.
  const large = grown.gt(2);
  const quotient = large.select(2, grown).div(grown.add(2));
  return keepNaN(negateIf(x.lt(0), large.select(quotient.neg().add(1), quotient)), x);
}
