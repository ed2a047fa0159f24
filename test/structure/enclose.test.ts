import fc from "fast-check";
import { expect, it } from "vitest";
import { evaluate } from "../../src/expr/evaluate.js";
import { type Expr, Graph } from "../../src/expr/graph.js";
import { type OperationName, OPERATIONS } from "../../src/expr/operations.js";
import { enclose } from "../../src/analysis/intervals/enclose.js";

const g = new Graph();
const t = g.symbol("time");
const unknowns = [0, 1, 2].map((j) => g.symbol("unknown", j));

function over(root: Expr, low: number, high: number): number[] {
  const bounds = enclose(g, root, (symbol) =>
    symbol === t ? [g.symbol("bound", 0), g.symbol("bound", 1)] : undefined,
  );
  return evaluate(bounds, ({ index }) => [low, high][index]);
}

const number = fc.oneof(
  fc.integer({ min: -4, max: 4 }),
  fc.integer({ min: -8000, max: 8000 }).map((k) => k / 1000),
);
/** The low end, a value inside, and the high end. */
const span = fc.oneof(
  fc.tuple(number, number, number),
  number.map((x) => [x - 0.01, x, x + 0.02]),
);
const spans = fc.array(
  span.map((values) => values.toSorted((a, b) => a - b)),
  { minLength: 3, maxLength: 3 },
);
const leaf = fc.oneof(
  fc.constantFrom(...unknowns),
  fc.constantFrom(...unknowns, g.symbol("input", 0), g.symbol("input", 1)),
  number.map((x) => g.number(x)),
);
const names = Object.keys(OPERATIONS) as OperationName[];
const call = (op: OperationName, argument: fc.Arbitrary<Expr>) =>
  fc.tuple(argument, argument, argument).map((args) => g.apply(op, ...args.slice(0, OPERATIONS[op].arity)));
const inner = fc.oneof(
  leaf,
  fc.constantFrom(...names).chain((op) => call(op, leaf)),
);

it.each(names)("encloses %s, of symbols and of other operations", (op) => {
  const property = fc.property(fc.oneof(call(op, leaf), call(op, inner)), spans, (root, values) => {
    const bounds = enclose(g, root, ({ role, index }) =>
      role === "unknown" ? [g.symbol("bound", 3 * index), g.symbol("bound", 3 * index + 2)] : undefined,
    );
    const [low, high, value, ...args] = evaluate([...bounds, root, ...root.args], ({ role, index }) =>
      role === "bound" ? values.flat()[index] : values[index][1],
    );
    // A comparison with something undefined is false, and the bounds must allow for that.
    if (!Number.isFinite(value) || (!["lt", "le", "eq"].includes(op) && !args.every(Number.isFinite))) return;
    const slack = 1e-12 * (1 + Math.abs(value));
    expect([low <= value + slack, value - slack <= high]).toEqual([true, true]);
  });
  fc.assert(property, { seed: 1, numRuns: 1500 });
});

it("tells where a narrow pulse can be", () => {
  const pulse = g.apply("lt", 0.5, g.apply("exp", g.div(g.neg(g.apply("pow", g.sub(t, 5), 2)), 1e-6)));
  expect([over(pulse, 0, 4.99), over(pulse, 0, 100), over(pulse, 4.9999, 5.0001)].join(" ")).toBe("0,0 0,1 1,1");
});

it("sees a condition change at the edge of a domain", () => {
  const condition = g.apply("lt", g.apply("sqrt", g.sub(t, 5)), 9);
  expect([over(condition, 0, 4), over(condition, 4, 6), over(condition, 6, 7)].join(" ")).toBe("0,0 0,1 1,1");
});

it("is tight at extrema, poles and wraps", () => {
  expect(over(g.apply("sin", t), 1, 2)).toEqual([Math.sin(1), 1]);
  expect(over(g.apply("cos", t), 1, 2)).toEqual([Math.cos(2), Math.cos(1)]);
  expect(over(g.apply("tan", t), 1, 2)).toEqual([-Infinity, Infinity]);
  expect(over(g.apply("mod", t, 24), 25, 30)).toEqual([1, 6]);
  expect(over(g.apply("mod", t, 24), 25, 50)).toEqual([0, 24]);
  expect(over(g.mul(t, t), -1, 2)).toEqual([0, 4]);
  expect(over(g.div(1, t), 2, 4)).toEqual([0.25, 0.5]);
  expect(over(g.div(1, t), 0, 4)).toEqual([0.25, Infinity]);
});

it("leaves alone what has no bounded symbol", () => {
  const root = g.apply("sin", unknowns[0]);
  expect(enclose(g, root, () => undefined)).toEqual([root, root]);
});
