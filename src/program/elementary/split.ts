// Numbers cut into parts so short that their products are exact. No target promises a fused multiply-add.
import type { Real, Recorder } from "../values.js";

/** A number as the sum of a leading part and a rest. */
export type Parts = readonly [high: Real, low: Real];

/** A constant as the nearest f64 and what that misses. */
type Constant = readonly [nearest: number, rest: number];

export const LN2: Constant = [Math.LN2, 2.3190468138462996e-17];
export const LOG10_2: Constant = [0.3010299956639812, -2.8037281277851704e-18];
export const HALF_PI: Constant = [Math.PI / 2, 6.123233995736766e-17];

/** The bits in a significand. */
export function digits({ format }: Recorder): number {
  return 1 - Math.round(Math.log2(format.epsilon));
}

/** Two to the power of half the digits. A whole number up to this has an exact product with either of `halves`. */
export function halfWord(b: Recorder): number {
  return 2 ** Math.ceil(digits(b) / 2);
}

/** Veltkamp's split into two parts of half the digits each. `x * halfWord` must not overflow. */
export function halves(x: Real): Parts {
  const whole = x.opaque();
  const b = x.builder;
  if (b.precision === "df64") {
    const high = x.constant === undefined ? b.inLowPrecision(() => x.opaque()) : b.real(Math.fround(x.constant));
    return [high, whole.sub(high).opaque()];
  }
  const spread = whole.mul(halfWord(x.builder) + 1).opaque();
  const high = spread.sub(spread.sub(whole).opaque()).opaque();
  return [high, whole.sub(high).opaque()];
}

/** `x - n * y`, exactly, for the halves of y and a whole n near `x / y` that is no larger than `halfWord`. */
export function subtractMultiple(x: Real, n: Real, [high, low]: Parts): Real {
  return x.sub(n.mul(high)).opaque().sub(n.mul(low)).opaque();
}

/** The product of a constant below 1 and a whole number of the size of an exponent. Its leading part is exact. */
export function timesExponent([nearest, rest]: Constant, exponent: Real): Parts {
  const b = exponent.builder;
  const exponentBits = Math.ceil(Math.log2(digits(b) - Math.log2(b.format.least)));
  const grid = 2 ** (digits(b) - exponentBits);
  const high = Math.round(nearest * grid) / grid;
  return [exponent.mul(high), exponent.mul(nearest - high + rest)];
}
