// The verdicts of Salgado and Tomas (2022), and the dissipation of a run.
import { describe, expect, test } from "vitest";
import { parseModel } from "../../src/index.js";
import { checkTableau } from "../../src/methods.js";
import { cpu64, targets } from "../support/targets.js";
import { solve, solverFor } from "../support/unaudited.js";

const dirk = (a, b) => ({ version: 1, implicit: { a, b } });
const twoStages = (g) => dirk([[g], [1 - 2 * g, g]], [0.5, 0.5]);
function threeStages(turn) {
  const g = 0.5 + Math.cos(Math.PI / 18 + (2 * Math.PI * turn) / 3) / Math.sqrt(3);
  const d = 1 / (6 * (2 * g - 1) ** 2);
  return dirk([[g], [0.5 - g, g], [2 * g, 1 - 4 * g, g]], [d, 1 - 2 * d, d]);
}
const crouzeix = twoStages(0.5 + Math.sqrt(3) / 6);
const kraaijevanger = dirk([["1/2"], ["-1/2", 2]], ["-1/2", "3/2"]);
// A rotation at a varying speed, which keeps the norm. One step of 1 is far too long for it, on purpose, and would end
// as unstable if it were not small beside z.
const rotation = parseModel("init x = 1, y = 0, z = 1000\nx' = -10*(1 - t)*y\ny' = 10*(1 - t)*x\nz' = 0");
const measure = { q: "dissipation()" };

test.each([
  ["butcher-burrage22-1", undefined, 2, 0, true, [2.207107], 0.57606],
  ["butcher-burrage22-2", undefined, 2, 0, true, [0.792893], 0.001176],
  ["crouzeix23", undefined, 3, -0.732, true, [0.696152], 0.547592],
  ["crouzeix-raviart34", undefined, 4, -0.63, true, [0.56431], 0.115821],
  ["alexander22", undefined, 2, 0, false, [-0.207107, 3.62132], 1.81094],
  ["alexander33", undefined, 3, 0, false, [-2.050572, -0.063183, 4.408035], 1.389313],
  ["Kraaijevanger and Spijker", kraaijevanger, 1, 0.5, false, [-1.549141, 1.361641], 0.257426],
  ["Nørsett's second", threeStages(1), 4, -9.82, false, [-160.6324], 3.55369],
  ["Nørsett's third", threeStages(2), 4, 1.45, false, [-7.931915], 1.338159],
])("the verdict on %s", async (name, own, order, atInfinity, stable, eigenvalues, ratio) => {
  const method = own ?? name;
  const report = checkTableau(method);
  expect([report.order, report.energy.stable]).toEqual([order, stable]);
  expect(Number(report.atInfinity.toPrecision(3))).toBe(atInfinity);
  expect(report.energy.eigenvalues.map((x) => Number(x.toFixed(Math.abs(x) > 100 ? 4 : 6)))).toEqual(eigenvalues);

  const options = { to: 1, dt: 1, method, backend: "cpu", output: { norm: "x^2 + y^2" } };
  expect((await solve(rotation, options)).values("norm")[0]).toBeCloseTo(ratio, 6);
  const measured = solve(rotation, { ...options, measure });
  if (stable) expect((await measured).values("q")[0]).toBeCloseTo((1 - ratio) / 2, 6);
  else await expect(measured).rejects.toThrow(/energy criterion.*crouzeix23/);
});

describe("the dissipation", () => {
  // Euler's rigid body keeps its norm, whatever its speed.
  const body = "init x = 1, y = 0.5, z = 0.2\nw = t < 1.1 ? 1 : 2\nx' = w*y*z\ny' = -3*w*x*z\nz' = 2*w*x*y";

  test.each(targets)("is what a conservative model loses, on $name", async (target) => {
    const solver = await solverFor(target, body, {
      ...{ to: 5, dt: 0.25, save: [0, 0.4, 2, 5], method: crouzeix },
      output: { energy: "(x^2 + y^2 + z^2)/2" },
      measure: { before: "integral(x)", ...measure, again: "dissipation()" },
    });
    const result = await solver.run();
    const lost = result.values("q");
    expect(lost[3]).toBeGreaterThan(0.01);
    expect(result.values("again")).toEqual(lost);
    result.values("energy").forEach((energy, k) => {
      expect(energy + lost[k]).toBeCloseTo(0.645, target.precision === "f64" ? 10 : 4);
    });
  });

  test("of implicit Euler is half the squared step, in a model that is not unrolled", async () => {
    const text = Array.from({ length: 1200 }, (_, i) => `init x${i} = 1\nx${i}' = -x${i}`).join("\n");
    const solver = await solverFor(cpu64, text, { to: 2, dt: 1, method: dirk([[1]], [1]), measure, columns: ["q"] });
    expect((await solver.run()).values("q")[0]).toBeCloseTo((1200 * (1 / 4 + 1 / 16)) / 2, 9);
  });

  test.each([
    [{ method: undefined }, /the default does not/],
    [{ method: "esdirk34" }, /esdirk34 does not/],
    [{ stepping: "adaptive" }, /needs fixed steps/],
    [{ sens: ["x"] }, /no sensitivities/],
    [{ measure: { q: "dissipation(x)" } }, /Write dissipation\(\)/],
  ])("is refused with %j", async (options, message) => {
    await expect(solve(rotation, { to: 1, dt: 1, method: crouzeix, measure, ...options })).rejects.toThrow(message);
  });

  test("is refused for a DAE", async () => {
    const model = parseModel("init x = 1, y = 1\nx' = -y\n0 = x - y");
    await expect(solve(model, { to: 1, dt: 1, method: crouzeix, measure })).rejects.toThrow(/no mass matrix/);
  });
});
