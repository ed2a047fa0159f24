// The quartic through five samples of a step, in Bernstein form. It lies between its least and greatest coefficient.
import type { Builder } from "../../program/builder.js";
import type { Real } from "../../program/values.js";
import { range } from "../../support/arrays.js";
import type { Vec } from "./space.js";

/** Chebyshev-Lobatto points on [0, 1]. Unlike equally spaced ones, they do not alias with a periodic function. */
export const NODES = [0, 0.5 - Math.SQRT1_2 / 2, 0.5, 0.5 + Math.SQRT1_2 / 2, 1];

/** The Bernstein coefficients of the Lagrange polynomial of a node. */
function bernstein(node: number): number[] {
  const binomials = [1, 4, 6, 4, 1];
  let product = [1];
  for (const other of NODES.filter((x) => x !== node)) {
    const [left, right] = [-other / (node - other), (1 - other) / (node - other)];
    product = range(product.length + 1).map((k) => (product[k] ?? 0) * left + (product[k - 1] ?? 0) * right);
  }
  return product.map((value, k) => value / binomials[k]);
}

/** For each coefficient, the weight of the sample at each node. */
export function bernsteinWeights(b: Builder): Vec[] {
  const basis = NODES.map(bernstein);
  return range(5).map((k) => b.realTable(basis.map((row) => row[k])));
}

/** An estimate of the quartic's interpolation error, from the fourth difference of its Bernstein coefficients. */
export const quarticError = (c: readonly Real[]): Real =>
  c[0].add(c[4]).sub(c[1].add(c[3]).mul(4)).add(c[2].mul(6)).abs().div(64);
