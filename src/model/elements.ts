// The local discontinuous Galerkin scheme of Schytt and Jørgensen (2024), as numeric weights on a line of length 1.
import { range, sum } from "../support/arrays.js";

export const BOUNDARIES = ["conservative", "mirrored"] as const;
export type Boundary = (typeof BOUNDARIES)[number];

/** Stands for the inlet value among the indices of nodes. */
export const INLET = -1;

/** A linear combination of the values at the nodes, as weights by index. */
export type Weights = ReadonlyMap<number, number>;

export interface Mesh {
  /** Of each node. A face between two elements has a node of each. */
  readonly positions: readonly number[];
  /** Gives the mean over the line. */
  readonly mean: Weights;
  /** The rate at each node for a velocity of 1. */
  readonly advection: readonly Weights[];
  /** The rate at each node for a dispersion of 1. */
  readonly dispersion: readonly Weights[];
}

/** On [-1, 1], with Gauss-Lobatto nodes. */
interface Element {
  readonly nodes: readonly number[];
  readonly quadrature: readonly number[];
  readonly derivative: readonly (readonly number[])[];
  /** The first and the last column of the inverse of the exact mass matrix. They spread a jump at a face. */
  readonly liftLeft: readonly number[];
  readonly liftRight: readonly number[];
}

const NOTHING: Weights = new Map();

/** The Legendre polynomials at `x`, from degree 0 on. */
function legendre(degree: number, x: number): number[] {
  const p = [1, x];
  for (let m = 1; m < degree; m++) p.push(((2 * m + 1) * x * p[m] - m * p[m - 1]) / (m + 1));
  return p;
}

/** A root of x P(n) - P(n-1), whose derivative is (n+1) P(n), by Newton's method from the Chebyshev point. */
function lobattoNode(n: number, j: number): number {
  let x = -Math.cos((Math.PI * j) / n);
  for (let i = 0; i < 10; i++) {
    const p = legendre(n, x);
    x -= (x * p[n] - p[n - 1]) / ((n + 1) * p[n]);
  }
  return x;
}

function elementOf(n: number): Element {
  const nodes = range(n + 1).map((j) => lobattoNode(n, j));
  const p = nodes.map((x) => legendre(n, x));
  const diagonal = (i: number): number => (i === 0 || i === n ? (nodes[i] * n * (n + 1)) / 4 : 0);
  const lift = (face: number): number[] => p.map((row) => sum(row.map((value, m) => (m + 0.5) * value * face ** m)));
  return {
    nodes,
    quadrature: p.map((row) => 2 / (n * (n + 1) * row[n] ** 2)),
    derivative: nodes.map((x, i) => nodes.map((y, j) => (i === j ? diagonal(i) : p[i][n] / (p[j][n] * (x - y))))),
    liftLeft: lift(-1),
    liftRight: lift(1),
  };
}

function combine(...parts: (readonly [factor: number, weights: Weights])[]): Weights {
  const total = new Map<number, number>();
  for (const [factor, weights] of parts) {
    for (const [node, weight] of weights) total.set(node, (total.get(node) ?? 0) + factor * weight);
  }
  // What cancels leaves a rounding error, which would cost a term and an entry of the Jacobian.
  const noise = 1e-13 * Math.max(...Array.from(total.values(), Math.abs));
  return new Map([...total].filter(([, weight]) => Math.abs(weight) > noise));
}

const difference = (a: Weights, b: Weights): Weights => combine([1, a], [-1, b]);
const valueAt = (node: number): Weights => new Map([[node, 1]]);

export function meshOf(elements: number, degree: number, boundary: Boundary): Mesh {
  const { nodes, quadrature, derivative, liftLeft, liftRight } = elementOf(degree);
  const size = degree + 1;
  const all = range(elements * size);
  const last = all.length - 1;

  /** Minus the derivative of `w`, given how much it exceeds the numerical flux at each end of an element. */
  const descent = (w: readonly Weights[], excess: (first: number, end: number) => [Weights, Weights]): Weights[] =>
    range(elements).flatMap((k) => {
      const [left, right] = excess(k * size, k * size + degree);
      return derivative.map((row, i) => {
        const inside = row.map((entry, j) => [-entry, w[k * size + j]] as const);
        return combine([2 * elements, combine(...inside, [liftRight[i], right], [-liftLeft[i], left])]);
      });
    });

  // The flux at a face is taken from its left (upwind). The mirrored boundary doubles the jump term at both ends.
  const penalty = boundary === "mirrored" ? 2 : 1;
  const rates = (flux: readonly Weights[], inflow: Weights, outflow: Weights): Weights[] =>
    descent(flux, (first, end) => [
      first === 0 ? combine([penalty, difference(flux[0], inflow)]) : difference(flux[first], flux[first - 1]),
      end === last ? combine([penalty, difference(flux[last], outflow)]) : NOTHING,
    ]);

  // The concentration is taken from the right. These alternating fluxes limit the stencil to neighbouring elements.
  const c = all.map(valueAt);
  const diffusive = descent(c, (_, end) => [NOTHING, end === last ? NOTHING : difference(c[end], c[end + 1])]);

  return {
    positions: all.map((i) => (Math.floor(i / size) + (nodes[i % size] + 1) / 2) / elements),
    mean: new Map(all.map((i) => [i, quadrature[i % size] / (2 * elements)])),
    advection: rates(c, valueAt(INLET), c[last]),
    dispersion: rates(diffusive, NOTHING, NOTHING),
  };
}
