import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { grid, linspace, parseModel } from "../../src/index.js";
import { range } from "../../src/support/arrays.js";
import { modelFile } from "../support/solving.js";
import { cpu64, targets } from "../support/targets.js";
import { solve, solverFor } from "../support/unaudited.js";

const INPUTS = ["a", "b", "x", "y"];
const { formula } = fc.letrec((tie) => ({
  formula: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom("a", "b", "c", "x", "y", "t", "0.7"),
    fc.tuple(tie("formula"), fc.constantFrom("+", "-", "*"), tie("formula")).map((parts) => `(${parts.join(" ")})`),
    fc
      .tuple(
        fc.constantFrom(
          "sin(#)",
          "atan(#)",
          "exp(-#^2)",
          "log(2 + #^2)",
          "1/(1 + #^2)",
          "sqrt(1 + #^2)",
          "(1 + #^2)^(-b)",
        ),
        tie("formula"),
      )
      .map(([shape, inner]) => shape.replace("#", `(${inner})`)),
  ),
}));
const randomModel = fc.tuple(formula, formula, formula, fc.boolean()).map(
  ([f, g, h, event]) => `param a = 0.8, b = 1.3, c = a*b
    init x = 0.5, y = c
    x' = tanh(${f}) - a*x
    y' = sin(${g}) - 20*b*(y - x)
    output z = ${h}
    ${event ? `at a: x = x + cos(${h})` : ""}`,
);
const gap = (p, q) => p.reduce((most, x, i) => Math.max(most, Math.abs(x - q[i]) / (1 + Math.abs(x))), 0);

test("tangents and differences agree on random models", () =>
  fc.assert(
    fc.asyncProperty(randomModel, fc.constantFrom("rodas4", "kc-esdirk436", "tsit5"), async (text, method) => {
      const options = { to: 1.5, save: [0.4, 1.5], sens: INPUTS, method, rtol: 1e-8, backend: "cpu" };
      const tangent = await solve(parseModel(text), options);
      const difference = await solve(parseModel(text), { ...options, sensMethod: "difference" });
      expect(gap(tangent.jacobians(), difference.jacobians())).toBeLessThan(1e-6);
    }),
    { seed: 4, numRuns: 20 },
  ));

test.each(["rodas4", "grk4a", "esdirk23", "ark324", "rk4"])(
  "tangents are the derivatives of what %s computes",
  async (method) => {
    const text = `param a = 0.8, b = 1.3\ninit x = 0.5, y = 1\nx' = stiff(-a*x^3) + y*cos(b*t)\ny' = stiff(-b*x*y)`;
    const solver = await solverFor(cpu64, text, { to: 2, dt: 0.25, save: [0.6, 2], method });
    const tangents = await solver.run({ sens: INPUTS });
    for (const [k, value] of [0.8, 1.3, 0.5, 1].entries()) {
      const pair = await solver.run({ members: grid({ [INPUTS[k]]: [value - 1e-5, value + 1e-5] }) });
      const quotients = range(2).map((time) => (pair.values("x")[2 + time] - pair.values("x")[time]) / 2e-5);
      expect(gap(tangents.values(`d(x)/d(${tangents.sens[k]})`), quotients)).toBeLessThan(1e-8);
    }
  },
);

describe.each(targets)("on $name", (target) => {
  // A chain in which the last of 40 unknowns is a Poisson term. It takes the looped code, and several lanes a member.
  test("many directions of a large model", async () => {
    const lines = range(40).map((i) => `init y${i} = 1\ny${i}' = k*(${i ? `y${i - 1}` : ""} - y${i})`);
    const sens = ["k", ...range(10).map((i) => `y${39 - i}`)];
    const options = { to: 2, columns: ["y39"], sens, members: grid({ k: [1, 3] }) };
    const result = await (await solverFor(target, `param k = 1\n${lines.join("\n")}`, options)).run();
    const poisson = (mean, j) => (j === 0 ? Math.exp(-mean) : (poisson(mean, j - 1) * mean) / j);
    const expected = [2, 6].flatMap((mean) => [0, ...range(10).map((j) => poisson(mean, j))]);
    expect(gap(result.jacobians(), expected)).toBeLessThan(1e-5);
  });

  test("a member's sensitivities do not depend on its company", async () => {
    const options = { to: 40, sens: ["k1", "k3", "y1"], sensMethod: "difference", stepping: "scheduled" };
    const solver = await solverFor(target, modelFile("robertson"), options);
    const values = [...linspace(1e3, 1e5, 30)];
    const all = await solver.run({ members: grid({ k3: values }), chunkSize: 7 });
    const one = await solver.run({ set: { k3: values[17] } });
    expect(one.status(0)).toBe("ok");
    expect(one.jacobians()).toEqual(all.jacobians().slice(17 * 9, 18 * 9));
  });
});

test("under scheduled stepping the lanes of a member share their steps", async () => {
  // The first lane needs far shorter steps. Only on those is the derivative by x(0) the computed x itself.
  const text = "param k = 1, w = 9\ninit x = 1, y = 0\nx' = -k*x\ny' = 0*x + (w - 9)*cos(30*t)";
  const options = { to: 2, rtol: 1e-3, sensMethod: "difference", stepping: "scheduled", sens: ["w", "x"] };
  const result = await solve(parseModel(text), options);
  expect(result.values("d(x)/d(x(0))")[0] / result.values("x")[0]).toBeCloseTo(1, 10);
});
