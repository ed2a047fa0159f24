// Gauss-Newton leaves out the curvature that the residuals add. Where they are large, it creeps, and BFGS updates of its
// matrix find what is missing. This follows the hybrid methods of Fletcher and Xu (1987).
import { range } from "../../support/arrays.js";

/** A matrix, row by row, after a step that changed the gradient by `change`. It stays positive definite. */
export function bfgsUpdate(matrix: Float64Array, step: Float64Array, change: Float64Array): Float64Array {
  const n = step.length;
  const along = (x: ArrayLike<number>, first = 0): number => step.reduce((total, s, i) => total + s * x[first + i], 0);
  const expected = range(n).map((i) => along(matrix, i * n));
  const [modelled, observed] = [along(expected), along(change)];
  if (!(modelled > 0)) return matrix;
  // Powell's damping, for a step that met little or negative curvature.
  const weight = observed >= 0.2 * modelled ? 1 : (0.8 * modelled) / (modelled - observed);
  const damped = change.map((y, i) => weight * y + (1 - weight) * expected[i]);
  const curvature = along(damped);
  return matrix.map((entry, at) => {
    const [i, j] = [Math.floor(at / n), at % n];
    return entry - (expected[i] * expected[j]) / modelled + (damped[i] * damped[j]) / curvature;
  });
}
