// Squares of doubles overflow above 1e154 and underflow below 1e-154. Sums of them are therefore kept in one of three
// units, as in Blue's Euclidean norm (1978). The units are powers of two, so they add no rounding error.

const LARGE_UNIT = 2 ** 600;
/** Distances from the inverse of this up to this need no unit: 2^100 of their squares add up within range. */
const PLAIN = 2 ** 400;

export const UNITS = [1 / LARGE_UNIT, 1, LARGE_UNIT];

/** The greatest distance of some values from a centre. It is infinite if it overflows. */
export const reachOf = (least: number, greatest: number, centre: number): number =>
  Math.max(Math.abs(least - centre), Math.abs(greatest - centre));

/** The unit for distances of up to `reach`. */
export function unitFor(reach: number): number {
  return reach > PLAIN ? LARGE_UNIT : reach > 0 && reach < 1 / PLAIN ? 1 / LARGE_UNIT : 1;
}

/** The value at a share of the way from `a` to `b`, also where their difference overflows. */
export function between(a: number, b: number, share: number): number {
  if (a === b || share === 0) return a;
  return Number.isFinite(b - a) ? a + (b - a) * share : a * (1 - share) + b * share;
}
