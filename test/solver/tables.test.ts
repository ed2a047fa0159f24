// The published figures of the Runge-Kutta and IMEX tables, and what their shapes ask of the stepper.
import { expect, test } from "vitest";
import { describeModel } from "../../src/plan/describe.js";
import { grid, linspace, parseModel } from "../../src/index.js";
import { modelFile, worstError } from "../support/solving.js";
import { cpu64 } from "../support/targets.js";
import { solverFor } from "../support/unaudited.js";

const { abs, sin, cos, exp, log2 } = Math;

// Biswas, Ketcheson, Seibold and Shirokoff plot these errors at t = 10. The numbers are an independent recomputation.
test.each([
  ["dirk744", [4.97e-6, 3.23e-7, 2.08e-8, 1.33e-9]],
  ["dirk1254", [1.93e-5, 1.3e-6, 7.36e-8, 3.74e-9]],
  ["dirk1255", [1.24e-5, 3.15e-7, 7.19e-9, 1.36e-10]],
  ["sdirk4", [1.44e-4, 4.3e-5, 4.7e-5, 2.69e-5]],
  ["kc-esdirk436", [6.91e-5, 1.67e-5, 3.92e-6, 8.92e-7]],
])("%s reproduces its row of the Prothero-Robinson table", async (method, errors) => {
  const model = `
    init u = 1
    u' = -1e4*(u - exp(-t)*sin(10*t) - cos(20*t)) + exp(-t)*(10*cos(10*t) - sin(10*t)) - 20*sin(20*t)`;
  const solver = await solverFor(cpu64, model, { method, to: 10, dt: 1 });
  for (const [k, expected] of errors.entries()) {
    const result = await solver.run({ dt: 10 / (250 * 2 ** k) });
    const error = worstError(result, "u", (t) => exp(-t) * sin(10 * t) + cos(20 * t));
    expect(abs(error / expected - 1)).toBeLessThan(0.01);
  }
});

const PREDATORS = "init x = 1, y = 1\nx' = x*(2 - y)\ny' = y*(x - 1)";
const PENDULUM = "init x = 1, y = 0\nx' = y\ny' = -sin(x)";

test.each([
  [5, PREDATORS],
  [4, PENDULUM],
])("tsitouras53q has order %i, as the model is quadratic or not", async (order, model) => {
  const truth = await (await solverFor(cpu64, model, { method: "dopri8", to: 2, dt: 0.01 })).run();
  const solver = await solverFor(cpu64, model, { method: "tsitouras53q", to: 2, dt: 1, rtol: 1e-14 });
  const errorAt = async (steps) => {
    const result = await solver.run({ dt: 2 / steps });
    return Math.hypot(...["x", "y"].map((name) => result.values(name)[0] - truth.values(name)[0]));
  };
  expect(log2((await errorAt(80)) / (await errorAt(160)))).toBeCloseTo(order, 1);
  expect(describeModel(parseModel(model)).quadratic).toBe(order === 5);
});

test.each([
  [true, modelFile("robertson")],
  [true, "param k = 2\ninit x = 1\nx' = stiff(-x^2/exp(k)) + t*x"],
  [false, "init x = 1\nx' = -x"],
  [false, "init x = 1\nx' = -t*x^2"],
  [false, "init x = 1\nx' = x^2/(1 + x)"],
])("a model is known to be quadratic or not: %#", (quadratic, model) => {
  expect(describeModel(parseModel(model)).quadratic).toBe(quadratic);
});

// Boscarino's (2007) van der Pol problem at eps = 1e-6: the rates from 40 to 80 steps, and the errors at 80.
test.each([
  ["ars343", [2.98, 1.95], [7.08e-8, 2.24e-5]],
  ["mars343", [2.99, 2.97], [6.86e-8, 2.4e-7]],
  ["ars443", [2.98, 2.87], [6.88e-8, 1.36e-7]],
  ["ark324", [2.98, 1.97], [3.54e-9, 4.28e-5]],
  ["mark324", [2.96, 2.88], [2.42e-7, 1.11e-6]],
  ["ark436", [3.99, 3.06], [1.12e-10, 9.96e-9]],
  // The reference has 12 decimals, so this error of y is known only to 5e-13, and its rate hardly at all.
  ["ark548", [undefined, 2.61], [1.9e-12, 6.17e-8]],
  ["ssp2-332", [1.94, 1.97], [2.86e-7, 4.09e-5]],
  ["ssp3-332", [2.47, 0.95], [1.64e-8, 9.37e-3]],
  ["ssp3-433", [2.46, 0.93], [1.66e-8, 3.72e-3]],
  ["bhr553-1", [3.04, 3.04], [1.6e-7, 2.63e-7]],
  ["bhr553-2", [2.97, 2.93], [3.95e-8, 6.73e-7]],
])("%s reproduces its row of the van der Pol table", async (method, rates, errors) => {
  const model = `
    const eps = 1e-6
    init y = 2, z = -2/3 + 10/81*eps - 292/2187*eps^2 - 1814/19683*eps^3
    y' = z
    z' = stiff(((1 - y^2)*z - y)/eps)`;
  const solver = await solverFor(cpu64, model, { method, to: 0.55139, dt: 1 });
  const [coarse, fine] = [await solver.run({ dt: 0.55139 / 40 }), await solver.run({ dt: 0.55139 / 80 })];
  Object.entries({ y: 1.54162087655, z: -1.119878368629 }).forEach(([name, truth], k) => {
    const [before, after] = [coarse, fine].map((result) => abs(result.values(name)[0] - truth));
    if (rates[k]) expect(abs(log2(before / after) - rates[k])).toBeLessThan(0.015);
    expect(abs(after - errors[k])).toBeLessThan(rates[k] ? 0.01 * errors[k] : 5e-13);
  });
});

// Boscarino (2009): the rate of z at t = 5 from h = 0.05 to 0.025, for eps from 1 to 1e-6. Two of the printed rates
// do not reproduce, and have an independent recomputation in their place: 3.29 for 1.89, and 2.32 for 3.15.
test.each([
  ["ars343", [3.0, 2.84, 3.23, 2.31, 2.12, 2.1, 2.1]],
  ["mars343", [3.04, 2.62, 1.97, 1.04, 3.29, 3.19, 3.09]],
  ["ark324", [3.05, 2.95, 2.45, 2.12, 2.02, 2.01, 2.01]],
  ["mark324", [3.05, 2.43, 2.07, 1.37, 1.74, 2.62, 2.91]],
  ["bhr553-1", [2.98, 2.93, 2.78, 2.32, 3.53, 3.38, 3.37]],
])("%s reproduces its row of the Pareschi-Russo table", async (method, rates) => {
  const model = "param eps = 1\ninit y = pi/2, z = 1 + eps*pi/2\ny' = -z\nz' = y + stiff((sin(y) - z)/eps)";
  const options = { to: 5, members: grid({ eps: rates.map((_, k) => 10 ** -k) }) };
  const truth = (
    await (await solverFor(cpu64, model, { ...options, method: "kvaerno54a", rtol: 1e-12, atol: 1e-12 })).run()
  ).values("z");
  const solver = await solverFor(cpu64, model, { ...options, method, dt: 1 });
  const [coarse, fine] = [await solver.run({ dt: 0.05 }), await solver.run({ dt: 0.025 })];
  rates.forEach((rate, k) => {
    const [before, after] = [coarse, fine].map((result) => abs(result.values("z")[k] - truth[k]));
    expect(abs(log2(before / after) - rate), `eps = 1e-${k}`).toBeLessThan(0.2);
  });
});

// The limit eps = 0 of van der Pol, where ln y - y^2/2 = ln 2 - 2 + t. Each step ends on the constraint, so z has the
// order of y, which most of these lack at a small eps.
test.each([
  ["ssp3-433", 3],
  ["ars222", 2],
  ["ars343", 3],
  ["ark436", 4],
  ["crouzeix23", 3],
])("%s keeps order %i at index 1", async (method, order) => {
  const model = "init y = 2, z = -1\n2*y' = 2*z + stiff(y) - y\n0 = (1 - y^2)*z - y";
  const solver = await solverFor(cpu64, model, { method, to: 0.5, dt: 1, rtol: 1e-14 });
  const defects = [];
  for (const steps of [80, 160]) {
    const result = await solver.run({ dt: 0.5 / steps });
    const [y, z] = ["y", "z"].map((name) => result.values(name)[0]);
    expect(z).toBeCloseTo(y / (1 - y * y), 12);
    defects.push(Math.log(y / 2) - (y * y) / 2 + 1.5);
  }
  expect(abs(log2(defects[0] / defects[1]) - order)).toBeLessThan(0.2);
});

test.each(["alexander22", "dirk1255", "crouzeix23", "ars343"])(
  "%s: a fixed step may pass over a transient",
  async (method) => {
    const members = grid({ k: [10, 30, 100, 300, 1e3, 1e6] });
    const solver = await solverFor(cpu64, "param k = 1\ninit x = 1\nx' = stiff(-k*x)", {
      method,
      to: 5,
      dt: 0.1,
      members,
    });
    expect((await solver.run()).report.failed).toBe(0);
  },
);

test("doubled steps follow the tolerance, and interpolate the saved times", async () => {
  const solver = await solverFor(cpu64, "init x = 0, v = 1\nx' = v\nv' = -x", { method: "rk4", to: 10 });
  const run = (rtol, save) => solver.run({ rtol, atol: rtol, save });
  const [loose, tight, dense] = [await run(1e-5), await run(1e-10), await run(1e-5, linspace(0, 10, 1000))];
  expect(tight.steps[0] / loose.steps[0]).toBeGreaterThan(8);
  expect(tight.steps[0] / loose.steps[0]).toBeLessThan(12);
  expect(worstError(tight, "x", sin)).toBeLessThan(1e-8);
  expect(dense.steps[0]).toBeLessThan(2 * loose.steps[0]);
  expect(worstError(dense, "x", sin)).toBeLessThan(1e-4);
});
