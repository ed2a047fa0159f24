// The order of a Runge-Kutta table, from one condition for each rooted tree. A pair colours each node by its part.
import type { Tableau } from "./types.js";

/** A condition holds if it is met this closely. */
export const RESIDUAL = 1e-10;
/** Beyond these orders, of one tableau and of a pair, the trees are too many. */
const MAX_ORDERS = [10, 7];

export const dot = (x: readonly number[], y: readonly number[]): number =>
  x.reduce((total, value, i) => total + value * (y[i] ?? 0), 0);

/** Some trees under one root: the product of their stage weights, and that of their densities. */
interface Forest {
  readonly weights: readonly number[];
  readonly density: number;
  readonly trees: number;
  /** The position of its last tree. Trees join in order, so that each forest is made once. */
  readonly last: number;
}

/** With `degree`, the order on models that are polynomials of that degree, where no node has more children. */
export function orderOf(parts: readonly Tableau[], degree = Infinity): number {
  const highest = MAX_ORDERS[parts.length - 1];
  const forests: Forest[][] = [[{ weights: parts[0].a.map(() => 1), density: 1, trees: 0, last: 0 }]];
  const trees: { nodes: number; weights: number[]; density: number }[] = [];
  for (let nodes = 1; nodes <= highest; nodes++) {
    for (const { weights, density } of forests[nodes - 1]) {
      for (const { a, b } of parts) {
        if (!(Math.abs(dot(b, weights) - 1 / (nodes * density)) <= RESIDUAL)) return nodes - 1;
        trees.push({ nodes, weights: a.map((row) => dot(row, weights)), density: nodes * density });
      }
    }
    forests[nodes] = trees.flatMap((tree, last) =>
      forests[nodes - tree.nodes]
        .filter((forest) => forest.last <= last && forest.trees < degree)
        .map((forest) => ({
          weights: forest.weights.map((weight, i) => weight * tree.weights[i]),
          density: forest.density * tree.density,
          trees: forest.trees + 1,
          last,
        })),
    );
  }
  return highest;
}

/** R(infinity), the limit of the stability function, or Infinity if it is unbounded. */
export function atInfinity({ a, b }: Tableau): number {
  // Each stage is a Laurent series in w = 1/z, from (w - a_ii) Y_i = w + sum_j a_ij Y_j. The solution is one more stage.
  const constant = a.length + 1;
  const stages: number[][] = [];
  for (const [i, row] of [...a, b].entries()) {
    const right = (k: number): number =>
      stages.reduce((total, stage, j) => total + (row[j] ?? 0) * (stage[k] ?? 0), Number(k === constant + 1));
    const series: number[] = [];
    for (let k = 0; k <= 2 * constant; k++)
      series[k] = row[i] ? ((series[k - 1] ?? 0) - right(k)) / row[i] : right(k + 1);
    stages.push(series);
  }
  const solution = stages[a.length];
  if (solution.slice(0, constant).some((x) => Math.abs(x) > RESIDUAL)) return Infinity;
  return Math.abs(solution[constant]) > RESIDUAL ? solution[constant] : 0;
}
