// Which unknowns an expression depends on, and how good a pivot each dependence makes.
import { gradients } from "../../expr/derivative.js";
import { evaluate } from "../../expr/evaluate.js";
import { type Expr, type Graph, nodesOf } from "../../expr/graph.js";
import type { Costs } from "./assignment.js";
import type { Row } from "./rank.js";
import { type Sampler, vanishes } from "./sample.js";

/** The derivatives by the unknowns, without those that cancel. */
export function jacobian(g: Graph, sampler: Sampler, roots: readonly Expr[]): Row[] {
  return gradients(g, roots, ({ role, index }) => (role === "unknown" ? index : undefined)).map(
    (row) => new Map([...row].filter(([, x]) => !vanishes(sampler.of(x)))),
  );
}

/** Added to `-log|entry|`, by how likely the entry is to vanish in some member at some time. The values are choices. */
const PENALTY = { literal: 0, constant: 1, moving: 3, zeroAtStart: 50, zeroNearStart: 200 };

/** Costs whose cheapest assignment has the largest product of pivots, favouring those that cannot vanish. */
export function pivotCosts(sampler: Sampler, rows: readonly Row[]): Costs[] {
  const entries = rows.flatMap((row) => [...row.values()]);
  const atStart = evaluate(entries, sampler.typical);
  const nearStart = evaluate(entries, (symbol) => sampler.near(symbol));
  const moving = new Set<Expr>();
  for (const node of nodesOf(entries)) {
    const moves = node.op === "symbol" && ["unknown", "time", "since", "mode"].includes(node.role);
    if (moves || node.args.some((x) => moving.has(x))) moving.add(node);
  }
  const costs = entries.map((x, k) => {
    const risk = x.op === "number" ? PENALTY.literal : moving.has(x) ? PENALTY.moving : PENALTY.constant;
    const choices = [
      -Math.log(Math.abs(atStart[k])),
      PENALTY.zeroAtStart + Math.max(0, -Math.log(Math.abs(nearStart[k]))),
      PENALTY.zeroNearStart,
    ];
    return risk + choices.find(Number.isFinite)!;
  });
  let next = 0;
  return rows.map((row) => new Map([...row.keys()].map((j) => [j, costs[next++]])));
}
