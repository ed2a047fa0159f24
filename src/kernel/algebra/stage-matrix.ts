// The Jacobian of all stages of a fully implicit step. Block (s, r) is `inverse_sr M / h`, less J where s = r, with
// M and J taken at stage s.
import { type Elimination, planElimination } from "../../analysis/elimination.js";
import type { Problem } from "../../analysis/problem.js";
import { isNumber } from "../../expr/graph.js";
import type { Index } from "../../program/values.js";
import { range } from "../../support/arrays.js";
import type { Space } from "./space.js";

interface Block {
  readonly size: number;
  /** For each entry of the block, its number in the problem's matrix and in the matrix of all stages. */
  readonly from: (k: Index) => Index;
  readonly to: (k: Index) => Index;
}

interface StageMatrix {
  readonly plan: Elimination;
  readonly entries: number;
  readonly blocks: readonly (readonly Block[])[];
  /** For each stage, the positions of its unknowns in the vector of all stages. */
  readonly places: readonly ((i: Index) => Index)[];
}

export function stageMatrix(space: Space, { plan: own, massEntries, size: n }: Problem, count: number): StageMatrix {
  const { tangents } = own!;
  const rows = [...own!.rows, ...(tangents?.rows ?? [])];
  const columns = [...own!.columns, ...(tangents?.columns ?? [])];
  // All stages of one direction lie together, so that tangents again make a block triangular system.
  const place = (s: number, i: number): number => (Math.floor(i / n) * count + s) * n + (i % n);
  const stages = range(count);
  const blocks = stages.map((s) =>
    stages.map((r) =>
      range(rows.length)
        .filter((e) => s === r || !isNumber(massEntries![e], 0))
        .map((e) => ({ e, row: place(s, rows[e]), column: place(r, columns[e]) })),
    ),
  );

  const width = count * n;
  const pattern = range(width).map((): number[] => []);
  for (const { row, column } of blocks.flat(2)) if (row < width) pattern[row].push(column);
  const below = blocks.flat(2).filter(({ row }) => row >= width);
  const plan = planElimination(pattern);
  const couplings = { rows: below.map(({ row }) => row), columns: below.map(({ column }) => column) };
  const allColumns = [...plan.columns, ...couplings.columns];
  const numbers = new Map([...plan.rows, ...couplings.rows].map((row, e) => [row * width + allColumns[e], e]));
  return {
    plan: { ...plan, tangents: tangents && { count: tangents.count, ...couplings } },
    entries: allColumns.length,
    blocks: blocks.map((line) =>
      line.map((block) => ({
        size: block.length,
        from: space.table(block.map(({ e }) => e)),
        to: space.table(block.map(({ row, column }) => numbers.get(row * width + column)!)),
      })),
    ),
    places: stages.map((s) => space.table(range(space.n).map((i) => place(s, i)))),
  };
}
