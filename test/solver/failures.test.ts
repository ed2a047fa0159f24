// A member is right, or says that it is not.
import { describe, expect, test } from "vitest";
import { grid, linspace, logspace, parseModel, stats, table } from "../../src/index.js";
import { METHODS } from "../../src/methods/index.js";
import { modelFile, statuses, worstError } from "../support/solving.js";
import { cpu64, targets } from "../support/targets.js";
import { solve, solverFor } from "../support/unaudited.js";

const POLE = "param k = 1\ninit x = 1\nx' = k*x^2";

test("a bad output is named, in rows and in statistics", async () => {
  const model = parseModel("param a = 1\ninit x = 1\nx' = -1\noutput fine = x, root = sqrt(x + a)");
  const options = { to: 3, members: grid({ a: [5, 1] }), measure: { never: "first(x > 2)" } };
  for (const { report } of [await solve(model, options), await stats(model, options)]) {
    expect(report.failures).toMatchObject([
      { status: "badoutput", columns: ["root"], advice: expect.stringContaining("but root was NaN") },
    ]);
  }
});

describe.each(targets)("$name", (target) => {
  test.each(["adaptive", "scheduled"])("%s: a pole is never passed", async (stepping) => {
    const solver = await solverFor(target, POLE, { to: 1, stepping });
    for (const rtol of [1e-2, 1e-4, target.precision === "f64" ? 1e-9 : 1e-6]) {
      const before = await solver.run({ rtol, members: grid({ k: linspace(-3, 0.9, 128) }) });
      expect(worstError(before, "x", (_, i) => 1 / (1 - before.input("k")[i]), 0)).toBeLessThan(100 * rtol);

      const beyond = await solver.run({ rtol, members: grid({ k: logspace(1.01, 1e4, 64) }) });
      expect(new Set(statuses(beyond))).toEqual(new Set(["blowup"]));
      beyond.reached.forEach((t, i) => expect(Math.abs(t * beyond.input("k")[i] - 1)).toBeLessThan(100 * rtol));
    }
  });

  test("each failure has its own status, and disturbs no neighbour", async () => {
    const model = `
      param a = 0, b = 0, w = 0, x0 = 1, d = 1
      init x = 1/x0, p = 1, q = 0
      x' = a*x^2 - b + 0*sqrt(x)
      p' = w*q
      q' = -w*p
      output ratio = 1/d`;
    const solver = await solverFor(target, model, { to: 2, save: [0, 0.25, 2], rtol: 1e-4, maxSteps: 3000 });
    const column = (at, value, rest = 0) => Array.from({ length: 7 }, (_, i) => (i === at ? value : rest));
    const members = table({
      a: column(1, 1),
      b: column(2, 2),
      w: column(3, 1e4),
      x0: column(4, 0, 1),
      d: column(5, 0, 1),
    });
    const result = await solver.run({ members });

    expect(statuses(result)).toEqual(["ok", "blowup", "nonfinite", "maxsteps", "nonfinite", "badoutput", "ok"]);
    expect(statuses(result).map((_, i) => [0, 1, 2].filter((k) => result.has(i, k)).length)).toEqual([
      3, 2, 2, 1, 0, 3, 3,
    ]);
    [2, 1, 0.5].forEach((t, i) => expect(result.reached[i]).toBeCloseTo(t, 3));
    expect(result.steps[3] + result.rejected[3]).toBe(3000);
    expect([...result.values("x").subarray(6, 9)]).toEqual([1, expect.closeTo(0.5, 4), NaN]);
    expect([...result.values("x").subarray(18)]).toEqual([1, 1, 1]);
    expect(result.report.failed).toBe(5);
    expect(result.report.failures.find(({ status }) => status === "nonfinite")).toMatchObject({
      count: 2,
      member: 2,
      inputs: { b: [0, 2], x0: [0, 1] },
    });
  });

  test("a singularity with a finite value stalls", async () => {
    const result = await (await solverFor(target, "init x = 1\nx' = -1/(2*x)", { to: 2, rtol: 1e-4 })).run();
    expect(result.status(0)).toMatch(/stalled|maxsteps/);
    expect(result.reached[0]).toBeCloseTo(1, 2);
  });

  test("a fixed step fails at a pole, and at its step limit", async () => {
    const solver = await solverFor(target, POLE, { to: 1, dt: 0.01, members: grid({ k: [0.5, 2] }) });
    const result = await solver.run();
    expect(statuses(result)).toEqual(["ok", expect.stringMatching(/newton|unstable/)]);
    expect(result.reached[1]).toBeCloseTo(0.49, 1);
    const cut = await solver.run({ maxSteps: 10 });
    expect([cut.status(0), cut.reached[0]]).toEqual(["maxsteps", expect.closeTo(0.1, 7)]);
  });

  test("growth from far below the tolerance is not damped away", async () => {
    const solver = await solverFor(
      target,
      "param x0 = 0\ninit x = x0, twin = x0\nx' = x*(1 - x)\ntwin' = twin*(1 - twin)",
      {
        to: 1e6,
        rtol: 1e-4,
        atol: 1e-6,
      },
    );
    const result = await solver.run({ members: grid({ x0: [0, 1e-20] }) });
    expect([...result.values("x")]).toEqual([0, expect.closeTo(1, 4)]);
    expect(result.steps[0]).toBeLessThan(20);
  });

  test("an infinite slope at the start does not freeze the unknown", async () => {
    // With s = sqrt(h): t = -2 s - 2 log(1 - s).
    const to = -1 - 2 * Math.log(0.5);
    const result = await (await solverFor(target, "init h = 0\nh' = 1 - sqrt(h)", { to, rtol: 1e-5 })).run();
    expect(result.values("h")[0]).toBeCloseTo(0.25, 4);
  });

  test("the default tolerance follows the scale of each unknown", async () => {
    const model = "init a = 1e-15, b = 0, big = 1e9\na' = -a\nb' = a - 2*b\nbig' = 0";
    const result = await (await solverFor(target, model, { to: 5, save: [1, 5] })).run();
    expect(worstError(result, "b", (t) => 1e-15 * (Math.exp(-t) - Math.exp(-2 * t)), 0)).toBeLessThan(1e-4);
  });

  test("short steps advance a late time and a large unknown", async () => {
    const model = "init x = 1, slow = 1000\nx' = -x\nslow' = 0.01";
    const solver = await solverFor(target, model, { from: 1e6, to: 1e6 + 2, save: [1e6 + 0.01, 1e6 + 2], dt: 1e-3 });
    const result = await solver.run();
    expect(result.steps[0]).toBe(2000);
    expect(worstError(result, "x", (t) => Math.exp(1e6 - t), 0)).toBeLessThan(1e-6);
    expect(Math.abs(result.values("slow")[1] - 1000.02)).toBeLessThan(1e-4);
  });

  // With this step the first planned pivot, 1/h - a, is zero or next to it, though the matrix is far from singular.
  test("a tiny pivot sends the member to the pivoting LU", async () => {
    const model = "param a = 0\ninit x = 1, y = 0.5\nx' = a*x - 400*y\ny' = 400*x - 500*y";
    const as = [0, 8, 8 * (1 + 2 ** -20)];
    const solver = await solverFor(target, model, {
      method: "esdirk12",
      dt: 1 / 8,
      to: 1 / 8,
      members: grid({ a: as }),
    });
    const result = await solver.run();
    expect(statuses(result)).toEqual(["ok", "ok", "ok"]);
    as.forEach((a, i) => {
      // One step of implicit Euler, by Cramer's rule.
      const [p, q, r, s] = [1 - a / 8, 50, -50, 1 + 500 / 8];
      expect(result.values("x")[i]).toBeCloseTo((s - 0.5 * q) / (p * s - q * r), 6);
      expect(result.values("y")[i]).toBeCloseTo((0.5 * p - r) / (p * s - q * r), 6);
    });
  });
});

test.each(METHODS)("$name: no fixed step passes a pole", async ({ name: method }) => {
  const solver = await solverFor(cpu64, POLE, {
    to: 1,
    method,
    dt: 0.1,
    members: grid({ k: logspace(1.01, 100, 400) }),
  });
  for (const dt of [0.1, 0.01]) expect(statuses(await solver.run({ dt }))).not.toContain("ok");
});

test.each(["rk4", "tsit5", "ark324", "ark436", "bhr553-1"])(
  "%s: a few unstable steps are a failure",
  async (method) => {
    const model = "param k = 40\ninit x = 1, large = 1e5\nx' = stiff(-x) - k*x\nlarge' = 0";
    const solver = await solverFor(cpu64, model, { to: 0.3, dt: 0.1, method, members: grid({ k: [60, 1000] }) });
    expect(statuses(await solver.run())).toEqual(["unstable", "unstable"]);
  },
);

test("a tiny forcing of a model at rest is followed", async () => {
  const result = await (await solverFor(cpu64, "init x = 0\nx' = 1e-15*sin(50*t)", { to: 20 })).run();
  expect(result.values("x")[0] / ((1e-15 * (1 - Math.cos(1000))) / 50)).toBeCloseTo(1, 3);
});

test("saved times are told apart as far as the numbers allow", async () => {
  const solver = await solverFor(cpu64, "init x = 1\nx' = -1e5*x");
  const [from, save] = [1.7e9, [1.7e9 + 1e-5, 1.7e9 + 2e-5]];
  const late = await solver.run({ from, to: save[1], save, dt: 1e-7 });
  expect(worstError(late, "x", (t) => Math.exp(1e5 * (from - t)))).toBeLessThan(1e-5);
  expect([...(await solver.run({ to: 0, save: [0, 0] })).values("x")]).toEqual([1, 1]);
});

test("the default method takes long fixed steps through a stiff start", async () => {
  const result = await (await solverFor(cpu64, modelFile("robertson"), { to: 40, dt: 1 })).run();
  expect(result.values("y1")[0]).toBeCloseTo(0.7158270687, 4);
});
