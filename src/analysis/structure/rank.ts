// Sparse Gaussian elimination on samples: which rows of a symbolic matrix depend on the others, and how.
import type { Expr } from "../../expr/graph.js";
import { cached } from "../../support/arrays.js";
import { postorder } from "../../support/postorder.js";
import { Heap } from "./heap.js";
import { exactly, type Sample, type Sampler, vanishes } from "./sample.js";

export type Row = ReadonlyMap<number, Expr>;

export interface ReducedRow {
  /** The multiples of other reduced rows that were added to this one, in order. */
  readonly steps: { readonly row: number; readonly factor: Sample }[];
  /** What is left. Empty for a dependent row. */
  readonly entries: Map<number, Sample>;
  pivot?: number;
}

export const hasLiteral = (row: Row): boolean => [...row.values()].some((x) => x.op === "number");

/** Stops after `budget` multiplications. The rows that are empty by then are still dependent. */
export function eliminate(sampler: Sampler, matrix: readonly Row[], budget = Infinity): ReducedRow[] {
  const rows = matrix.map((row): ReducedRow => ({
    steps: [],
    entries: new Map([...row].map(([j, x]) => [j, sampler.of(x)] as const).filter(([, x]) => !vanishes(x))),
  }));
  const columns = new Map<number, Set<number>>();
  const column = (j: number): Set<number> => cached(columns, j, () => new Set());
  // Short rows limit the fill. Among them, one that cannot vanish is the better one to keep.
  const literal = matrix.map(hasLiteral);
  const key = (i: number): number => 2 * rows[i].entries.size + (literal[i] ? 0 : 1);
  const heap = new Heap();
  rows.forEach(({ entries }, i) => {
    for (const j of entries.keys()) column(j).add(i);
    heap.push(key(i), i);
  });

  const zero = exactly(0);
  for (let next = heap.pop(); next && budget > 0; next = heap.pop()) {
    const row = rows[next.value];
    if (row.pivot !== undefined || row.entries.size === 0 || next.key !== key(next.value)) continue;
    const pivot = (row.pivot = choosePivot(row.entries, (j) => column(j).size));
    const divisor = row.entries.get(pivot)!.map((v) => -v);
    for (const j of row.entries.keys()) column(j).delete(next.value);
    for (const i of column(pivot)) {
      const { entries, steps } = rows[i];
      const factor = sampler.divide(entries.get(pivot)!, divisor);
      steps.push({ row: next.value, factor });
      entries.delete(pivot);
      for (const [j, x] of row.entries) {
        if (j === pivot) continue;
        const old = entries.get(j);
        const sum = sampler.add(old ?? zero, factor, x);
        if (vanishes(sum)) {
          entries.delete(j);
          column(j).delete(i);
        } else {
          entries.set(j, sum);
          if (!old) column(j).add(i);
        }
      }
      budget -= row.entries.size;
      heap.push(key(i), i);
    }
  }
  return rows;
}

/** The emptiest column among those whose entry is not small. */
function choosePivot(entries: ReadonlyMap<number, Sample>, count: (column: number) => number): number {
  const sizes = [...entries].map(([j, x]) => ({ j, size: Math.abs(x[0]) || 0 }));
  const largest = sizes.reduce((most, { size }) => Math.max(most, size), 0);
  return sizes.filter(({ size }) => size >= largest / 10).reduce((a, b) => (count(b.j) < count(a.j) ? b : a)).j;
}

/** The rows that went into a reduced row, each after those that went into it, and itself last. */
export const ancestry = (rows: readonly ReducedRow[], i: number): number[] =>
  postorder([i], (k) => rows[k].steps.map(({ row }) => row));

/** A reduced row as a combination of the original rows. Its own weight is 1. */
export function weightsOf(sampler: Sampler, rows: readonly ReducedRow[], i: number): Map<number, Sample> {
  const weights = new Map([[i, exactly(1)]]);
  for (const k of ancestry(rows, i).reverse()) {
    for (const { row, factor } of rows[k].steps) {
      weights.set(row, sampler.add(weights.get(row) ?? exactly(0), factor, weights.get(k)!));
    }
  }
  return new Map([...weights].filter(([, weight]) => !vanishes(weight)));
}
