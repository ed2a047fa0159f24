// How well the data determine the estimates, by the curvature at the optimum.
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { range, sum } from "../../support/arrays.js";
import { Z95 } from "../statistics.js";
import type { Likelihood } from "./likelihood.js";

/** A direction with no curvature gets that of a spread this many times as wide as the bounds. */
const WIDEST = 100;

/** The covariance of the first `count` coordinates. */
export function covarianceOf({ hessian, gradient }: Likelihood, count: number): number[][] {
  const n = gradient.length;
  const entry = (i: number, j: number): number => hessian[i * n + j] + (i === j ? WIDEST ** -2 : 0);
  // With a unit diagonal, an eigenvalue is as accurate in a weak coordinate as in a strong one.
  const units = range(n).map((i) => Math.sqrt(entry(i, i)));
  const matrix = new Matrix(range(n).map((i) => range(n).map((j) => entry(i, j) / (units[i] * units[j]))));
  const { realEigenvalues, eigenvectorMatrix: vectors } = new EigenvalueDecomposition(matrix, {
    assumeSymmetric: true,
  });
  const covariance = (i: number, j: number): number =>
    realEigenvalues.reduce(
      (total, x, k) => total + (vectors.get(i, k) * vectors.get(j, k)) / (x > 10 * n * Number.EPSILON ? x : 1e-30),
      0,
    );
  return range(count).map((i) => range(count).map((j) => covariance(i, j) / (units[i] * units[j])));
}

/** Whether a 95 % interval is narrower than the bounds. */
export const isDetermined = (deviation: number): boolean => 2 * Z95 * deviation < 1;

/** Whether most of a variance is owed to `WIDEST`: a free partner with narrow bounds makes it small, and not the data. */
export function restsOnBounds(covariance: readonly number[][], i: number): boolean {
  const owed = sum(covariance[i].map((x, j) => (x * x) / Math.max(WIDEST ** 2, covariance[j][j])));
  return owed > covariance[i][i] / 2;
}
