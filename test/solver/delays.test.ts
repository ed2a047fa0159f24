import { describe, expect, test } from "vitest";
import { defineModel, expr, grid, linspace, parseModel } from "../../src/index.js";
import { shooting } from "../../src/control.js";
import { modelFile, statuses, worstError } from "../support/solving.js";
import { cpu64, targets } from "../support/targets.js";
import { solve, solverFor } from "../support/unaudited.js";

const { exp, sin, cos } = Math;
const lines = (text) => text.replaceAll("; ", "\n");

/** The method of steps: classical Runge-Kutta on a grid that divides the delay, with Hermite midpoints. */
function mackeyGlass(tau, to) {
  const n = tau * 64;
  const h = tau / n;
  const rate = (x, earlier) => (0.2 * earlier) / (1 + earlier ** 10) - 0.1 * x;
  const [x, slopes] = [[0.5], []];
  for (let i = 0; i < to * 64; i++) {
    const j = i - n;
    const [start, end] = j < 0 ? [0.5, 0.5] : [x[j], x[j + 1]];
    const middle = j < 0 ? 0.5 : (start + end) / 2 + (h * (slopes[j] - slopes[j + 1])) / 8;
    const k1 = (slopes[i] = rate(x[i], start));
    const k2 = rate(x[i] + (h * k1) / 2, middle);
    const k3 = rate(x[i] + (h * k2) / 2, middle);
    x.push(x[i] + (h * (k1 + 2 * k2 + 2 * k3 + rate(x[i] + h * k3, end))) / 6);
  }
  return (t) => x[t * 64];
}

describe.each(targets)("on $name", (target) => {
  const rtol = target.precision === "f64" ? 1e-9 : 1e-5;
  const tolerances = { rtol, atol: rtol };

  test("a sweep of Mackey-Glass over its delay", async () => {
    const tau = linspace(2, 30, 15);
    const solver = await solverFor(target, modelFile("mackey-glass"), tolerances);
    const result = await solver.run({ to: 150, save: linspace(10, 150, 15), members: grid({ tau }) });
    const references = Array.from(tau, (value) => mackeyGlass(Math.round(value), 150));
    expect(new Set(statuses(result))).toEqual(new Set(["ok"]));
    expect(worstError(result, "x", (t, i) => references[i](Math.round(t)))).toBeLessThan(50 * rtol);
  });

  test("a delay that outreaches the first memory", async () => {
    const model = lines("param lag = 1; init x = 0; history x = sin(t); x' = cos(t) + delay(x, lag) - sin(t - lag)");
    const solver = await solverFor(target, model, { dt: 1 / 256, method: "rk4" });
    const result = await solver.run({ to: 3, members: grid({ lag: [0.5, 2] }) });
    expect(statuses(result)).toEqual(["ok", "ok"]);
    expect(worstError(result, "x", sin)).toBeLessThan(rtol);
  });
});

describe("against closed forms", () => {
  const run = (text, options) =>
    solve(parseModel(lines(text)), { backend: "cpu", rtol: 1e-8, atol: 1e-10, ...options });

  test.each([
    ["two delays", "init x = 1; history x = exp(-t); x' = -(delay(x, 1)*exp(-1) + delay(x, 0.3)*exp(-0.3))/2"],
    ["a delay that vanishes", "init x = 1; x' = -delay(x, t/2)^2"],
    ["one that vanishes now and then", "init x = 1; history x = exp(-t); x' = -delay(x, sin(t)^2)*exp(-sin(t)^2)"],
    ["one that depends on the state", "init x = 1; history x = exp(-t); x' = -delay(x, x)*exp(-x)"],
    ["a delayed expression", "init x = 1; history x = exp(-t); x' = -delay(x^2*exp(t), 1)*exp(-1)"],
    ["a stiff model", "init x = 1; history x = exp(-t); x' = -1e6*(x - exp(-t)) - delay(x, 1)*exp(-1)"],
    [
      "a delayed algebraic unknown",
      "init x = 1, z = 3; history z = exp(-2*t); x' = -sqrt(delay(z, 1))*exp(-1); 0 = z - x^2",
    ],
    [
      "index 2",
      "init x = 1, y = 1, z = 2; y' = -2*delay(y, t/2)*x; x' = -3*sqrt(delay(y*x^2, t/2)) + 2*z; 0 = y - x^2",
    ],
  ])("%s", async (_, text) => {
    const result = await run(text, { to: 3, save: [0.4, 1.7, 3] });
    expect(result.status(0)).toBe("ok");
    expect(worstError(result, "x", (t) => exp(-t))).toBeLessThan(1e-7);
  });

  test("steps land on breaking points", async () => {
    const result = await run("init x = 1; x' = -delay(x, 1)", { to: 3 });
    expect(result.values("x")[0]).toBeCloseTo(-1 / 6, 13);
    expect([result.steps[0], result.rejected[0]]).toEqual([6, 0]);
  });

  test.each([undefined, "rk4"])("steps of %s are longer than a short delay", async (method) => {
    const result = await run("init x = 1; history x = exp(-t); x' = -delay(x, 1e-4)*exp(-1e-4)", { to: 3, method });
    expect(result.values("x")[0]).toBeCloseTo(exp(-3), 8);
    expect(result.steps[0]).toBeLessThan(100);
  });

  test.each(["kc-esdirk436", "crouzeix23", "ars343", "bhr553-1"])(
    "fixed steps of %s leave a sound past in a stiff unknown",
    async (method) => {
      const model = "init x = 1; history x = exp(-t); x' = stiff(-1e6*(x - delay(x, 0.7)*exp(-0.7)/2 - exp(-t)/2)) - x";
      const result = await run(model, { to: 3, dt: 1 / 32, method });
      expect(worstError(result, "x", (t) => exp(-t))).toBeLessThan(1e-4);
    },
  );

  test("a fixed step over a fast transient leaves no spike to a delay, a measure or a condition", async () => {
    const result = await run(
      "init u = 0, x = 0, n = 0; u' = -1e6*(u - cos(t)); x' = delay(u, 0.7); n' = 0; when u > 2: n = 1",
      { to: 3, dt: 1 / 32, measure: { top: "max(u)" } },
    );
    // The transient is spread over the first step, which costs half of that step's area.
    expect(worstError(result, "x", () => sin(2.3) - 1 / 64)).toBeLessThan(1e-3);
    expect(["top", "n"].map((name) => result.values(name)[0])).toEqual([expect.closeTo(1, 2), 0]);
  });

  test("a dose is felt a delay later, in a rate, an output and a condition", async () => {
    const result = await run(
      "param at = 0.5, lag = 1; init x = 0, y = 0, seen = 0; x' = 0; y' = delay(x, lag); seen' = 0; at at: x = 2; " +
        "output old = delay(y, 0.25); when delay(y, 0.5) > 1: seen = t",
      { to: 3, sens: ["at", "lag"] },
    );
    const found = ["y", "old", "seen"].flatMap((x) => [x, `d(${x})/d(at)`, `d(${x})/d(lag)`]);
    expect(found.map((name) => result.values(name)[0])).toEqual(
      [3, -2, -2, 2.5, -2, -2, 2.5, 1, 1].map((x) => expect.closeTo(x, 7)),
    );
  });

  test("a history that does not meet the start", async () => {
    const result = await run("param lag = 1, h = 0; history x = h; init x = 1; x' = -delay(x, lag)", {
      ...{ to: 1.5, sens: ["lag", "h"] },
    });
    expect(["x", "d(x)/d(lag)", "d(x)/d(h)"].map((name) => result.values(name)[0])).toEqual(
      [0.5, 1, -0.875].map((x) => expect.closeTo(x, 9)),
    );
  });

  test("steps do not multiply where a constraint reads its own past", async () => {
    const result = await run(
      "init x = 1, z = 1; history z = cos(t); x' = -x + z - cos(t); 0 = z - cos(t) - 0.8*(delay(z, 1) - cos(t - 1)) - 0.1*(x - exp(-t))",
      { to: 30, rtol: 1e-6, atol: 1e-6 },
    );
    expect(worstError(result, "z", cos)).toBeLessThan(1e-5);
    expect(result.steps[0] + result.rejected[0]).toBeLessThan(1000);
  });

  test.each([
    ["crouzeix23", "a"],
    ["tsitouras53q", "tau"],
  ])("%s, whose end is no stage, follows a delay in a constraint by %s", async (method, input) => {
    const result = await run(
      "param tau = 0.8, a = 1; init x = 0, z = 0; history z = 0; x' = z; 0 = z - delay(z, tau)/2 - a*cos(t)",
      { to: 1.5, save: [0.81, 1.5], rtol: 1e-7, atol: 1e-7, method, sens: [input] },
    );
    const [x, z] = {
      a: [(t) => sin(t) + sin(t - 0.8) / 2, (t) => cos(t) + cos(t - 0.8) / 2],
      tau: [(t) => -cos(t - 0.8) / 2, (t) => sin(t - 0.8) / 2],
    }[input];
    expect(worstError(result, `d(x)/d(${input})`, x)).toBeLessThan(1e-7);
    expect(worstError(result, `d(z)/d(${input})`, z)).toBeLessThan(1e-7);
    expect(result.steps[0]).toBeLessThan(method === "crouzeix23" ? 50 : 1500);
  });

  test("a large model, whose code is looped", async () => {
    const model = defineModel({
      init: { u: Array(150).fill(1) },
      history: ({ u, t }) => ({ u: u.map(() => expr`exp(-${t})`) }),
      rates: ({ u }) => ({
        u: u.map((x, i) => expr`${u[i + 1] ?? x} - ${x} - delay(${u[i - 1] ?? x}, 0.5)*exp(-0.5)`),
      }),
    });
    const result = await solve(model, { to: 2, rtol: 1e-8, backend: "cpu" });
    expect(worstError(result, "u_70", (t) => exp(-t))).toBeLessThan(1e-7);
  });

  test("a start from the steady state, which is also the past", async () => {
    const result = await run("param k = 2; init x = 1; x' = k - delay(x, 1); at 0: k = 3", { to: 1, fromSteady: {} });
    expect(result.values("x")[0]).toBeCloseTo(3, 6);
  });

  test("a member fails alone if it reads the future, or further than it can remember", async () => {
    const solver = await solverFor(cpu64, lines("param lag = 1; init x = 1; x' = -delay(x, lag)"), {
      dt: 1e-5,
      method: "rk4",
    });
    const result = await solver.run({ to: 1, members: grid({ lag: [-1, 0.9, 0.01] }) });
    expect(statuses(result)).toEqual(["nonfinite", "history", "ok"]);
  });
});

test.each([
  ["init x = 1; x' = -delay(x, -1)", {}, /not negative/],
  ["init x = 1; x' = -delay(delay(x, 1), 1)", {}, /another delay/],
  ["init x = 1; history x = x; x' = -delay(x, 1)", {}, /may read only/],
  ["init x = 1; history y = 1; x' = -delay(x, 1)", {}, /"y" is not an unknown/],
  ["init x = 1; history x = 1, x = 2; x' = -delay(x, 1)", {}, /two histories/],
  ["init x = 1, z = 1; 0 = z - x; x' = -delay(z, 1)", {}, /Add history z/],
  ["init x = 1; x' = -delay(x, 1)", { to: -1 }, /backward/],
  ["init x = 1; x' = -delay(x, 1)", { steady: true }, /come to rest/],
  ["init x = 1; x' = -delay(x, 1)", { method: "rodas4" }, /with delays/],
])("%s with %j is refused", async (text, options, words) => {
  await expect(async () => solve(parseModel(lines(text)), { to: 1, ...options })).rejects.toThrow(words);
});

test("a model with delays is not cut into intervals", async () => {
  await expect(async () => shooting(parseModel(modelFile("mackey-glass")), {})).rejects.toThrow(
    /past of the one before/,
  );
});
