// The elementary functions, written once for every target and precision. None of them branches.
//
//   Error in ulp   Functions
//   0              abs sign floor ceil min max
//   1              sqrt mod
//   2              exp log sin cos acos, and pow with |y| / 100 more (at most 3 more in f32 and 22 in f64)
//   3              expm1 log1p log10 cosh asin atan atan2
//   4              sinh tanh tan
//
// The bounds take division and sqrt to be correctly rounded. WGSL allows a driver some ulp more in both.
// sin, cos and tan also move their argument by up to |x| epsilon^2, and are NaN from |x| = 1 / epsilon.
// mod is NaN beyond |x / y| = 2 / epsilon. Zero has no sign, and a driver may take a subnormal number for zero.
// In df64 the exact ones stay exact, and the others are within 8 epsilon, pow with |y| / 100 times that more. Beyond 1e6
// periods, sin, cos, tan and mod move their argument by up to |x| epsilon.
import type { Real } from "../values.js";
import * as angles from "./angles.js";
import * as basic from "./basic.js";
import * as power from "./power.js";
import * as division from "./quotient.js";
import * as remainder from "./remainder.js";

export { acos, asin, atan } from "./angles.js";
export { abs, ceil, floor, sign, sqrt } from "./basic.js";
export { cosh, exp, expm1, sinh, tanh } from "./exponential.js";
export { log, log10, log1p } from "./logarithm.js";
export { cos, sin, tan } from "./trigonometric.js";

/** Gives a function of two arguments the type of the others, so that any of them can be called by name. */
function binary(f: (x: Real, y: Real) => Real): (x: Real, y?: Real) => Real {
  return (x, y) => f(x, y!);
}

export const atan2 = binary(angles.atan2);
export const max = binary(basic.max);
export const min = binary(basic.min);
export const mod = binary(remainder.mod);
export const pow = binary(power.pow);
export const quotient = binary(division.quotient);
