// Division for quotients that are then rounded to a whole number. WGSL and GLSL allow a division to be 2.5 ulp off, and
// a GPU that multiplies by the reciprocal would give ceil(21/7) = 4.
import type { Real } from "../values.js";
import { halves } from "./split.js";

/** Above this multiple of `least / epsilon`, partial products that underflow cannot change the result. A choice. */
const UNDERFLOW_MARGIN = 64;

/**
 * `x / y` by one Newton step on an exact residual. In f32 that is the correctly rounded quotient, except next to a tie.
 * In df64 it is exact if the true quotient is an f32, a whole number or half of one.
 */
export function quotient(x: Real, y: Real): Real {
  const { precision, format } = x.builder;
  const plain = x.div(y);
  // Only the CPU has f64, and it rounds correctly, as does the folding of constants.
  if (precision === "f64" || plain.node.op !== "div") return plain;

  const guess = precision === "df64" ? shortened(plain) : plain.opaque();
  const residual = precision === "df64" ? x.sub(guess.mul(y)).opaque() : exactResidual(x, y, guess);
  const corrected = guess.add(residual.div(y).opaque()).opaque();
  const smallest = x.abs().min(y.abs()).min(plain.abs());
  const inRange = smallest.gt((UNDERFLOW_MARGIN * format.least) / format.epsilon);
  return corrected.isFinite().and(inRange).select(corrected, plain);
}

/** `x - guess * y`, by Dekker's product. */
function exactResidual(x: Real, y: Real, guess: Real): Real {
  const [[a, b], [c, d]] = [halves(guess), halves(y)];
  return [a.mul(c), a.mul(d), b.mul(c), b.mul(d)].reduce((rest, term) => rest.sub(term).opaque(), x.opaque());
}

/** A df64 without its last digits, which hold the error of the division. Beyond 2^23, an f32 would lose whole units. */
function shortened(x: Real): Real {
  return x
    .abs()
    .lt(2 ** 23)
    .select(halves(x)[0], x.mul(2).round().mul(0.5));
}
