import { expect, it } from "vitest";
import { evaluate } from "../../src/expr/evaluate.js";
import { type Expr, Graph, nodesOf } from "../../src/expr/graph.js";
import { OPERATIONS } from "../../src/expr/operations.js";
import { roundoffBounds } from "../../src/analysis/rounding.js";

const g = new Graph();
const [x, y] = [g.symbol("unknown", 0), g.symbol("unknown", 1)];
const at = (root: Expr, ...values: number[]) => evaluate(roundoffBounds(g, [root]), ({ index }) => values[index])[0];

it("counts what cancels", () => {
  expect(at(g.sub(x, y), 1e6, 1e6)).toBe(2e6);
  expect(at(g.mul(x, y), -2, 3)).toBe(18);
});

it("counts neither an infinite slope nor a branch that is not taken", () => {
  expect(at(g.add(g.apply("sqrt", x), y), 0, 1)).toBe(2);
  expect(at(g.apply("select", g.apply("lt", 0, x), g.apply("log", x), y), -1, 3)).toBe(3);
});

it("bounds the error of a diode's current in single precision, and not loosely", () => {
  const root = g.sub(g.mul(1e-6, g.apply("expm1", g.div(g.sub(x, y), 0.026))), g.div(y, 9000));
  const ratios = Array.from({ length: 200 }, (_, k) => {
    const point = [3 + k / 997, 2.9 + k / 3001];
    const single = new Map<Expr, number>();
    for (const node of nodesOf([root])) {
      const args = node.args.map((arg) => single.get(arg)!);
      if (node.op === "number") single.set(node, Math.fround(node.value));
      else single.set(node, Math.fround(node.op === "symbol" ? point[node.index] : OPERATIONS[node.op].value(...args)));
    }
    const error = single.get(root)! - evaluate([root], ({ index }) => point[index])[0];
    return Math.abs(error) / (2 ** -24 * at(root, ...point));
  });
  expect(Math.max(...ratios)).toBeLessThan(1);
  expect(Math.max(...ratios)).toBeGreaterThan(0.1);
});
