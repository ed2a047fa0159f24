// A user's own tableau.
import { expect, test } from "vitest";
import { isTableau } from "../../src/plan/check-tableau.js";
import { parseModel, solve } from "../../src/index.js";
import { METHODS } from "../../src/methods/index.js";
import { solverFor } from "../support/solving.js";
import { cpu64, targets } from "../support/targets.js";

const euler = { version: 1, explicit: { a: [[]], b: [1] } };
const backward = { version: 1, implicit: { a: [[1]], b: [1] } };
const midpoint = { version: 1, implicit: { a: [["1/2"]], b: [1] } };
const trapezoid = { version: 1, implicit: { a: [[], ["1/2", "1/2"]], b: ["1/2", "1/2"] } };
const heun = {
  version: 1,
  explicit: {
    a: [
      [0, 0],
      [1, 0],
    ],
    b: ["1/2", "1/2"],
    c: [0, 1],
  },
  embedded: [1, 0],
};
const pair = { ...euler, ...backward };
const decay = "init x = 1\nx' = -x + stiff(-2*x)";

function definitionOf(name) {
  const { explicit, implicit, bHat } = METHODS.filter(isTableau).find((method) => method.name === name);
  return { version: 1, explicit, implicit, embedded: bHat };
}

test("one solver tells tableaux of one name apart", async () => {
  const solver = await solverFor(cpu64, decay, { to: 1, dt: 0.01 });
  const z = -0.03;
  for (const [method, factor] of [
    [euler, 1 + z],
    [backward, 1 / (1 - z)],
    [midpoint, (2 + z) / (2 - z)],
    [trapezoid, (2 + z) / (2 - z)],
    [heun, 1 + z + (z * z) / 2],
    [pair, 1 + z / 1.02],
  ]) {
    const result = await solver.run({ method: { ...method, name: "rodas4" } });
    expect(result.values("x")[0]).toBeCloseTo(factor ** 100, 12);
  }
});

test.each(["tsit5", "esdirk34", "ark324", "dirk744", "ssp3-433"])("a copy of %s gives its numbers", async (name) => {
  const solver = await solverFor(cpu64, "init x = 1\nx' = sin(t) + stiff(-x^3)", { to: 2, dt: 0.1, method: name });
  const [theirs, ours] = [await solver.run(), await solver.run({ method: definitionOf(name) })];
  expect(ours.values("x")[0]).toBeCloseTo(theirs.values("x")[0], 11);
});

test.each(targets)("error control and sensitivities work on $name", async (target) => {
  for (const method of target === cpu64 ? [heun, midpoint] : [heun]) {
    const solver = await solverFor(target, decay, { to: 1, save: [0.3, 1], rtol: 1e-5, method, sens: ["x"] });
    const result = await solver.run();
    for (const values of [result.values("x"), result.jacobians()]) {
      [0.3, 1].forEach((t, k) => expect(values[k]).toBeCloseTo(Math.exp(-3 * t), 3));
    }
  }
});

test("what a tableau may solve follows from its coefficients", async () => {
  const run = (text, method, more = {}) => solve(parseModel(text), { to: 1, dt: 0.01, method, ...more });
  const [first, second] = ["0 = x - y", "0 = x - exp(-t)"].map((line) => `init x = 1, y = 1\nx' = -y\n${line}`);
  expect((await run(first, backward)).values("y")[0]).toBeCloseTo(1.01 ** -100, 10);
  expect((await run(second, definitionOf("kc-esdirk436"))).values("y")[0]).toBeCloseTo(Math.exp(-1), 4);
  await expect(run(first, trapezoid)).rejects.toThrow(/cannot solve algebraic equations/);
  await expect(run(second, trapezoid)).rejects.toThrow(/custom cannot solve/);
  await expect(run(decay, midpoint, { dt: undefined, steady: true })).rejects.toThrow(/cannot damp/);
  const { report } = await run(decay, { version: 1, implicit: { a: [["1/4"]], b: [1] } });
  expect(report.warnings.join()).toMatch(/amplifies very stiff modes/);
});

const explicit = (a, b, c?) => ({ version: 1, explicit: { a, b, c } });
const implicit = (a, b) => ({ version: 1, implicit: { a, b } });

test.each([
  [[], /a name, or a tableau/],
  [{ ...euler, version: 2 }, /version must be 1/],
  [{ version: 1 }, /needs "explicit", "implicit" or both/],
  [{ ...euler, order: 4 }, /cannot have "order"/],
  [{ ...euler, name: "a\nb" }, /name must be/],
  [{ version: 1, explicit: null }, /explicit must be an object/],
  [explicit([], []), /explicit\.a must be an array of length 1 to 32/],
  [explicit([[], ["1/0"]], [0, 1]), /explicit\.a\[1\]\[0\] must be a number/],
  [explicit([[], [""]], [0, 1]), /explicit\.a\[1\]\[0\] must be a number/],
  [explicit([[], [1]], [null, 1]), /explicit\.b\[0\] must be a number/],
  [explicit([[], [1, 1]], [0, 1]), /explicit\.a\[1\]\[1\] must be 0/],
  [explicit([[], [1]], [1]), /explicit\.b must be an array of length 2, and has 1/],
  [explicit([[], [1]], [0.3333, 0.6666]), /explicit\.b sums to 0\.9999.*12 digits/],
  [explicit([[], [1]], [0, 1], [0, 0.5]), /explicit\.c\[1\] is 0\.5, but its row sums to 1/],
  [
    implicit(
      [
        [1, 1],
        [0, 1],
      ],
      [0, 1],
    ),
    /implicit\.a\[0\]\[1\] must be 0/,
  ],
  [implicit([[1], [1]], [0, 1]), /implicit\.a\[1\]\[1\] must be positive/],
  [implicit([[-1]], [1]), /implicit\.a\[0\]\[0\] must be positive/],
  [{ ...heun, ...backward }, /implicit\.a must be an array of length 2/],
  [{ ...heun, embedded: [0.5, 0.5] }, /embedded equals b/],
  [{ ...heun, ...implicit([[], [0, 1]], [0, 1]) }, /embedded needs both parts/],
])("%j is refused", async (method, message) => {
  await expect(solve(parseModel(decay), { to: 1, dt: 1, method })).rejects.toThrow(message);
});
