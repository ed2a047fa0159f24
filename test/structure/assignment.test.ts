import fc from "fast-check";
import { expect, it } from "vitest";
import { assign, assignSome, type Costs } from "../../src/analysis/structure/assignment.js";

const matrices = fc.integer({ min: 1, max: 6 }).chain((n) => {
  const entry = fc.tuple(fc.nat(n - 1), fc.integer({ min: -9, max: 9 }));
  const row = fc.array(entry, { maxLength: 2 * n }).map((entries) => new Map(entries));
  return fc.array(row, { minLength: n, maxLength: n });
});

/** By trying everything: the most rows that can be assigned, and the least that so many cost. */
function best(rows: Costs[], used: number[] = []): [count: number, cost: number] {
  if (rows.length === 0) return [0, 0];
  const options = [best(rows.slice(1), used)];
  for (const [j, cost] of rows[0]) {
    if (used.includes(j)) continue;
    const [count, rest] = best(rows.slice(1), [...used, j]);
    options.push([count + 1, rest + cost]);
  }
  return options.sort((a, b) => b[0] - a[0] || a[1] - b[1])[0];
}

function score(rows: Costs[], columnOf: number[]): [count: number, cost: number] {
  const count = new Set(columnOf.filter((j) => j >= 0)).size;
  return [count, columnOf.reduce((total, j, i) => total + (j < 0 ? 0 : rows[i].get(j)!), 0)];
}

it("assigns as many rows as possible, at the least cost", () => {
  const property = fc.property(matrices, (rows) => {
    const [count, cost] = best(rows);
    const found = score(rows, assign(rows));
    expect(found).toEqual([count, count === rows.length ? cost : found[1]]);
    expect(score(rows, assignSome(rows))).toEqual([count, cost]);
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
