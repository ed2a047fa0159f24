import { describe, expect, test } from "vitest";
import { linspace } from "../../src/index.js";
import { FULLY_IMPLICIT } from "../../src/methods/fully-implicit.js";
import { worstError } from "../support/solving.js";
import { cpu64 } from "../support/targets.js";
import { solverFor } from "../support/unaudited.js";

const { sin, cos, exp, log, log2, abs } = Math;
const sum = (values) => values.reduce((a, b) => a + b);

test.each(FULLY_IMPLICIT)(
  "$name has a polynomial that ends on its last stage, with its slope",
  ({ dense, inverse }) => {
    dense.forEach((row, s) => {
      expect(sum(row)).toBeCloseTo(Number(s === dense.length - 1), 13);
      expect(sum(row.map((x, k) => x * (k + 1)))).toBeCloseTo(inverse.at(-1)[s], 13);
    });
  },
);

// Eidel and Kuhn (2011). The strain u is known at step ends only, where it depends on the new z, so each step is repeated
// until the two agree. That is linear, and two tries settle it.
describe("Radau IIA has the printed slopes for creep", () => {
  const [load, mu, muLong, viscosity] = [0.1, 28.03, 6.598, 0.075];
  const tau = viscosity / (2 * mu);
  const exact = (t) => (load / (2 * muLong)) * (1 - exp((-t * muLong) / (tau * (mu + muLong))));
  const strain = (z) => (load + 2 * mu * z) / (2 * (mu + muLong));
  const model = `param h = 1, now = 0, rise = 0, bend = 0
    init z = 0
    z' = (now + rise*t/h + bend*t/h*(t/h - 1)/2 - z)/${tau}`;

  async function errors(solver, kind, h) {
    const z = [0];
    for (let n = 0; n < Math.round(0.03 / h); n++) {
      const now = strain(z[n]);
      const step = async (guess) => {
        const rise = strain(guess) - now;
        const bend = kind === "quadratic" && n > 0 ? rise - now + strain(z[n - 1]) : 0;
        return (await solver.run({ to: h, dt: h, set: { h, now, rise, bend, z: z[n] } })).values("z")[0];
      };
      const [low, high] = [await step(0), await step(0.01)];
      z.push(low / (1 - (high - low) / 0.01));
    }
    return [0.015, 0.03].map((t) => abs(z[Math.round(t / h)] / exact(t) - 1));
  }

  test.each([
    ["linear", [1.83, 1.86], 3.73e-5],
    ["quadratic", [2.62, 2.9], 7.57e-7],
  ])("with a %s strain", async (kind, slopes, finest) => {
    const solver = await solverFor(cpu64, model, { method: "radau3", to: 1, dt: 1 });
    const steps = [3e-4, 3.75e-4, 7.5e-4, 15e-4, 30e-4, 37.5e-4];
    const found = [];
    for (const h of steps) found.push(await errors(solver, kind, h));
    const x = steps.map((h) => log(h) - sum(steps.map(log)) / steps.length);
    const slope = (k) => sum(found.map((error, i) => x[i] * log(error[k]))) / sum(x.map((value) => value ** 2));
    expect([0, 1].map((k) => Number(slope(k).toFixed(2)))).toEqual(slopes);
    expect(Number(found[0][1].toPrecision(3))).toBe(finest);
  });
});

test.each([
  ["radau3", 2, [3, 2]],
  ["radau5", 2, [5, 3]],
  ["lobatto2", 2, [2, 1]],
  ["radau3", 3, [3, 2, 1]],
  ["radau5", 3, [5, 3, 2]],
])("%s has its orders at index %i", async (method, index, orders) => {
  const [model, truth] =
    index === 2
      ? ["init x = 0, y = 1, z = 1\nx' = y*z\ny' = x*(z - 2*cos(t))\n0 = 2*x*y - sin(2*sin(t))", { z: cos }]
      : [
          "init x = 0, y = 1, u = 1, v = 0, z = 1\nx' = u\ny' = v\nu' = -x*z - y*sin(t)\nv' = x*sin(t) - y*z\n0 = x^2 + y^2 - 1",
          { u: (t) => cos(sin(t)) * cos(t), z: (t) => cos(t) ** 2 },
        ];
  const solver = await solverFor(cpu64, model, { method, to: 2, dt: 1, save: linspace(0, 2, 9), rtol: 1e-14 });
  const [coarse, fine] = [await solver.run({ dt: 1 / 16 }), await solver.run({ dt: 1 / 32 })];
  const found = Object.entries({ x: (t) => sin(sin(t)), ...truth }).map(([name, exact]) =>
    Math.round(log2(worstError(coarse, name, exact) / worstError(fine, name, exact))),
  );
  expect(found).toEqual(orders);
});

test.each([
  ["radau5", { rtol: 1e-8 }, 1e-8],
  ["radau5", { dt: 0.1 }, 1e-6],
  ["bdf2", { dt: 0.1 }, 1e-4],
])("%s solves Robertson's reactions with %o", async (method, options, allowance) => {
  const model = "init a = 1, b = 0, c = 0\na' = -0.04*a + 1e4*b*c\nb' = 0.04*a - 1e4*b*c - 3e7*b^2\nc' = 3e7*b^2";
  const result = await (await solverFor(cpu64, model, { method, to: 40, ...options })).run();
  expect(worstError(result, "a", () => 0.7158270687194)).toBeLessThan(allowance);
});
