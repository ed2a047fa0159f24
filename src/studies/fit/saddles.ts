// Gauss-Newton sees no negative curvature, so it ends wherever the gradient is zero: also on a saddle, a maximum or a
// point of symmetry. A descent from a displaced start comes back to a minimum, and leaves any of those.
import { threefry } from "../../sampling/bits.js";
import { range } from "../../support/arrays.js";
import { cholesky } from "./cholesky.js";
import { inGroups, lowest, type Point, type Search, valueOf } from "./search.js";
import type { Box } from "./trust-region.js";

/** Displacements along directions with no curvature, as shares of the bounds. Their true scale is not known. Choices. */
const RADII = [0.1, 3e-3, 1e-4];
/** A fall in `nll` of less than this is the error of the search, or moves no estimate by a twentieth of its error. */
const MIN_FALL = 1e-3;
/** A point that still falls by this much after this many escapes has not converged. Choices. */
const MAX_ESCAPES = 8;
const CLEAR_FALL = 0.05;

/** Of about one standard error in every direction, and at most about `radius`: L^-T u, where L L^T = H + I/radius^2. */
function displacement({ found, lower, upper }: Point, radius: number, draw: number): Float64Array {
  const n = lower.length;
  const free = range(n).filter((i) => lower[i] < upper[i]);
  const m = free.length;
  const factor = Float64Array.from(free.flatMap((i) => free.map((j) => found!.hessian[i * n + j])));
  // The factor keeps rounding from making the matrix indefinite.
  for (const k of range(m)) factor[k * m + k] = factor[k * m + k] * (1 + 1e-10) + radius ** -2;
  const step = new Float64Array(n);
  if (!cholesky(factor, m)) return step;
  const words = new Uint32Array(2);
  for (let k = m - 1; k >= 0; k--) {
    threefry(0, 0, k, draw, words);
    // Sizes differ, so that no symmetry survives, and none is near zero.
    let rest = (words[0] % 2 === 0 ? 1 : -1) * (0.5 + words[1] / 2 ** 32);
    for (let later = k + 1; later < m; later++) rest -= factor[later * m + k] * step[free[later]];
    step[free[k]] = rest / factor[k * m + k];
  }
  return step;
}

/** Starts around a solved point. They come in opposite pairs, since a point of inflection falls to one side only. */
export function startsAround(centre: Point): Box[] {
  const { point, lower, upper } = centre;
  return RADII.flatMap((radius, draw) => {
    const step = displacement(centre, radius, draw);
    return [1, -1].map((sign) => ({
      ...{ lower, upper },
      point: point.map((x, i) => Math.min(upper[i], Math.max(lower[i], x + sign * step[i]))),
    }));
  });
}

/** Moves each point that has converged on to a minimum. `seen` are the ends of all descents that this took. */
export async function leaveSaddles(
  search: Search,
  points: readonly Point[],
): Promise<{ minima: Point[]; seen: Point[] }> {
  const [minima, seen] = [[...points], [] as Point[]];
  let open = range(points.length).filter((k) => points[k].converged);
  for (let escapes = 1; escapes <= MAX_ESCAPES && open.length > 0; escapes++) {
    const groups = await inGroups(
      open.map((k) => startsAround(minima[k])),
      search.near,
    );
    seen.push(...groups.flat());
    open = open.filter((k, group) => {
      const next = lowest(groups[group]);
      const fall = valueOf(minima[k]) - valueOf(next);
      if (!(fall > MIN_FALL)) return false;
      const converged = next.converged && (escapes < MAX_ESCAPES || fall < CLEAR_FALL);
      minima[k] = { ...next, converged, iterations: minima[k].iterations + next.iterations };
      return converged;
    });
  }
  return { minima, seen };
}
