// Plans a sparse LU factorisation at compile time, with pivots on the diagonal in an order that makes little fill.
import { range } from "../support/arrays.js";
import { stronglyConnected } from "../support/components.js";
import { LanewiseError } from "../support/errors.js";
import { LIMITS } from "../support/limits.js";

/** Entries are numbered: the pivots in order, then L column by column, then U row by row. */
export interface Elimination {
  /** The row and the column of each entry, fill included. */
  readonly rows: readonly number[];
  readonly columns: readonly number[];
  /** Pivot `k` has the entries from `lower[k]` to `lower[k + 1]` below it, and likewise `upper` to its right. */
  readonly lower: readonly number[];
  readonly upper: readonly number[];
  /** The product of entry `l` of L with entry `u` of U is taken from entry `updates[firstUpdate[l] + u]`. */
  readonly firstUpdate: readonly number[];
  readonly updates: readonly number[];
  /** The pivots, grouped by the strongly connected components of the pattern. These are the diagonal blocks. */
  readonly blocks: readonly (readonly number[])[];
  /** For a system with tangents: the number of directions, and the entries that couple the tangents to the unknowns. */
  readonly tangents?: { readonly count: number; readonly rows: readonly number[]; readonly columns: readonly number[] };
}

/** `pattern[i]` lists the columns in which row `i` is not zero. */
export function planElimination(pattern: readonly Iterable<number>[]): Elimination {
  const n = pattern.length;
  const right = pattern.map((columns, i) => new Set([...columns].filter((j) => j !== i)));
  const below = pattern.map(() => new Set<number>());
  right.forEach((columns, i) => columns.forEach((j) => below[j].add(i)));

  const groups = stronglyConnected(right);

  // Markowitz's rule: the pivot whose elimination takes the fewest multiplications.
  const order: number[] = [];
  const costs = Float64Array.from(range(n), (k) => right[k].size * below[k].size);
  let work = 0;
  while (order.length < n) {
    let pivot = 0;
    for (let k = 1; k < n; k++) if (costs[k] < costs[pivot]) pivot = k;
    work += costs[pivot];
    if (work > LIMITS.factorisation) {
      throw new LanewiseError(
        `The unknowns are coupled too densely: one factorisation needs more than ${LIMITS.factorisation} ` +
          "multiplications, which is the limit. Use fewer unknowns, or an explicit `method` if the model is not stiff.",
      );
    }
    order.push(pivot);
    costs[pivot] = Infinity;
    for (const j of right[pivot]) below[j].delete(pivot);
    for (const i of below[pivot]) {
      right[i].delete(pivot);
      for (const j of right[pivot]) {
        if (i === j) continue;
        right[i].add(j);
        below[j].add(i);
      }
    }
    for (const k of [...below[pivot], ...right[pivot]]) costs[k] = right[k].size * below[k].size;
  }

  const [rows, columns] = [[...order], [...order]];
  const list = (add: (pivot: number) => void): number[] => [rows.length, ...order.map((k) => (add(k), rows.length))];
  const lower = list((k) => below[k].forEach((i) => (rows.push(i), columns.push(k))));
  const upper = list((k) => right[k].forEach((j) => (rows.push(k), columns.push(j))));

  const entries = new Map(rows.map((i, entry) => [i * n + columns[entry], entry]));
  const firstUpdate = new Array<number>(lower[n]).fill(0);
  const updates: number[] = [];
  for (let k = 0; k < n; k++) {
    for (let l = lower[k]; l < lower[k + 1]; l++) {
      firstUpdate[l] = updates.length - upper[k];
      for (let u = upper[k]; u < upper[k + 1]; u++) updates.push(entries.get(rows[l] * n + columns[u])!);
    }
  }
  const pivotNumber = new Map(order.map((unknown, k) => [unknown, k]));
  return {
    rows,
    columns,
    lower,
    upper,
    firstUpdate,
    updates,
    blocks: groups.map((group) => group.map((i) => pivotNumber.get(i)!)),
  };
}
