// The sparse assignment problem, by shortest augmenting paths.
import { Heap } from "./heap.js";

/** The finite costs of one row, by column. */
export type Costs = ReadonlyMap<number, number>;

/** The column of each row, or -1. As many rows as possible get one. If all do, the total cost is the least. */
export function assign(rows: readonly Costs[]): number[] {
  const columnOf = rows.map(() => -1);
  const rowOf = new Map<number, number>();
  const prices = new Map<number, number>();
  // A search that fails has met only columns from which no later one can succeed.
  const dead = new Set<number>();
  const net = (i: number, j: number): number => rows[i].get(j)! + (prices.get(j) ?? 0);

  const augment = (root: number): void => {
    const reached = new Map<number, { distance: number; from: number }>();
    const settled = new Set<number>();
    const heap = new Heap();
    let [end, shortest] = [-1, Infinity];
    const scan = (i: number, offset: number): void => {
      for (const j of rows[i].keys()) {
        const distance = offset + net(i, j);
        if (dead.has(j) || settled.has(j) || distance >= (reached.get(j)?.distance ?? Infinity)) continue;
        reached.set(j, { distance, from: i });
        if (rowOf.has(j)) heap.push(distance, j);
        else if (distance < shortest) [end, shortest] = [j, distance];
      }
    };
    scan(root, 0);
    for (let next = heap.pop(); next && next.key < shortest; next = heap.pop()) {
      if (settled.has(next.value)) continue;
      settled.add(next.value);
      const i = rowOf.get(next.value)!;
      scan(i, next.key - net(i, next.value));
    }
    for (const j of settled) {
      if (end < 0) dead.add(j);
      else prices.set(j, (prices.get(j) ?? 0) + shortest - reached.get(j)!.distance);
    }
    while (end >= 0) {
      const i = reached.get(end)!.from;
      rowOf.set(end, i);
      [columnOf[i], end] = [end, columnOf[i]];
    }
  };

  // Rows with little choice go first, so that fewer choices are undone.
  for (const i of [...rows.keys()].sort((a, b) => rows[a].size - rows[b].size)) augment(i);
  return columnOf;
}

/** The cost of leaving a row unassigned. A choice, above what any chain of reassignments costs in practice. */
const LEFT_OUT = 1e6;

/** Like `assign`, and where rows compete for too few columns, the cheapest get them. */
export function assignSome(rows: readonly Costs[]): number[] {
  const width = rows.reduce((most, row) => [...row.keys()].reduce((a, j) => Math.max(a, j + 1), most), 0);
  return assign(rows.map((row, i) => new Map(row).set(width + i, LEFT_OUT))).map((j) => (j < width ? j : -1));
}

/** The row of each of `width` columns, or -1. */
export function invert(columnOf: readonly number[], width = columnOf.length): number[] {
  const rowOf = new Array<number>(width).fill(-1);
  columnOf.forEach((j, i) => {
    if (j >= 0) rowOf[j] = i;
  });
  return rowOf;
}
