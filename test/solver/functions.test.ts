// Every function of the model language, through the whole compiler.
import { expect, test } from "vitest";
import { FUNCTIONS } from "../../src/expr/operations.js";
import { grid } from "../../src/index.js";
import { targets } from "../support/targets.js";
import { solverFor } from "../support/unaudited.js";

const formulas = [
  ...Object.entries(FUNCTIONS).map(([name, { arity }]) => {
    if (name === "delay") return ["delay(x*t, 0.25)", (x) => 0.75 * x];
    const truth = { mod: (x, y) => x - y * Math.floor(x / y), stiff: (x) => x }[name] ?? Math[name];
    return arity === 1 ? [`${name}(x)`, truth] : [`${name}(x, -0.25)`, (x) => truth(x, -0.25)];
  }),
  ["x^2.5 + 2^x + x^-3", (x) => x ** 2.5 + 2 ** x + x ** -3],
  ["x > 0.5 and not x == 0.875 ? 3 : (x <= 0.2 or x != x) + 1", (x) => (x > 0.5 && x !== 0.875 ? 3 : (x <= 0.2) + 1)],
  ["x < 0 ? log(-x) : pi", () => Math.PI],
];

test.each(targets)("$name", async (target) => {
  const xs = [0.125, 0.4375, 0.5625, 0.875];
  const output = Object.fromEntries(formulas.map(([text], i) => [`f${i}`, text]));
  const solver = await solverFor(target, "init x = 0\nx' = 0", { to: 1, output, members: grid({ x: xs }) });
  const result = await solver.run();
  formulas.forEach(([text, truth], i) =>
    xs.forEach((x, k) => {
      const error = Math.abs(result.values(`f${i}`)[k] - truth(x)) / Math.max(Math.abs(truth(x)), 1e-3);
      expect(error, text).toBeLessThan(target.precision === "f64" ? 1e-15 : 5e-7);
    }),
  );
});
