// The published figures of the modified DIRK, the general linear and the partitioned methods.
import { describe, expect, test } from "vitest";
import { grid, linspace } from "../../src/index.js";
import { statuses, worstError } from "../support/solving.js";
import { cpu64 } from "../support/targets.js";
import { variant } from "../support/variant.js";
import { solverFor } from "../support/unaudited.js";

const { sin, cos, exp, abs, log2, hypot, SQRT2 } = Math;

describe("Zlatev 1981", () => {
  const method = "zlatev-mdirk2";
  const g = 1 - SQRT2 / 2;
  const plain = (gamma, below, p) =>
    variant(method, { a: [[gamma], [below, gamma]], b: [1 - p, p], c: [gamma, below + gamma] });
  const below = 14 * SQRT2 - 19;

  // The printed figures follow from y(0) = 1e4, not the stated 1e3. The last row is not in the paper.
  test.each([
    ["(4.12), which is unstable", plain(g, below, (0.5 - g) / below), [5.95e5, 3.54e7, 2.11e9]],
    ["the first of (4.13)", plain(1, -1, 0.5), [5.93, 3.52e-3, 2.09e-6]],
    ["the second of (4.13)", plain(g, SQRT2 - 1, 0.5), [6.11e-17, 3.73e-37, 2.28e-57]],
    ["the modified method", method, [1.45e-19, 2.1e-42, 3.05e-65]],
  ])("table 3: %s", async (_, method, printed) => {
    // Beside a far larger unknown, the growth of (4.12) does not end the run as `unstable`.
    const model = "init y = 1e4, large = 1e30\ny' = -1e4*sin(pi*t/0.1 - 3.430251901)^2*y\nlarge' = 0";
    const solver = await solverFor(cpu64, model, { method, to: 3, dt: 0.1, save: [1, 2, 3], atol: 1e-100 });
    const values = (await solver.run()).values("y");
    expect([...values].map((y) => Number(y.toPrecision(3)))).toEqual(printed);
  });

  test("problem (6.2): the work hardly depends on the stiffness", async () => {
    // A model that reads t takes 32 steps at least, so the run is a long one that stops early.
    const model = "param A = 1\ninit y = 1\ny' = -A*sin(t/40)^2*(y - 0.01*t) + 0.01\nat 100: stop";
    const A = [0.5, 50, 500, 1e5, 1e10];
    const options = { method, to: 3200, stepping: "adaptive", dt: 0.1, atol: 0.1, rtol: 1e-12, members: grid({ A }) };
    const result = await (await solverFor(cpu64, model, options)).run({ save: linspace(0, 100, 21) });
    expect(statuses(result)).toEqual(A.map(() => "stopped"));
    const errors = A.map((a, i) =>
      Math.max(
        ...[...result.times]
          .slice(0, 21)
          .map((t, k) =>
            abs(result.values("y")[i * result.times.length + k] - 0.01 * t - exp(-a * (t / 2 - 10 * sin(t / 20)))),
          ),
      ),
    );
    // The paper has 15 to 19 steps and errors up to 0.074; a recomputation 12 to 20, and up to 0.12.
    // They count both halves of a divided step, so they are up to twice the count here.
    expect(Math.max(...result.steps)).toBeLessThanOrEqual(19);
    expect(Math.max(...errors)).toBeLessThan(0.074);
  });
});

describe("IMEX general linear methods", () => {
  const VAN_DER_POL = `
    const eps = 1e-6
    init y = 2, z = -2/3 + 10/81*eps - 292/2187*eps^2 - 1814/19683*eps^3
    y' = z
    z' = stiff(((1 - y^2)*z - y)/eps)`;

  test.each([
    ["dimsim3b", [2.87, 2.93, 2.96], [5.1e-8, 9.1e-8]],
    ["dimsim2b", [2.42, 2.31, 2.19]],
  ])("%s loses no order on van der Pol's equation", async (method, rates, errorsAt80) => {
    const solver = await solverFor(cpu64, VAN_DER_POL, { method, to: 0.55139, dt: 1 });
    const results = [];
    for (const steps of [40, 80, 160, 320]) results.push(await solver.run({ dt: 0.55139 / steps }));
    Object.entries({ y: 1.54162087655, z: -1.119878368629 }).forEach(([name, truth], k) => {
      const errors = results.map((result) => abs(result.values(name)[0] - truth));
      rates.forEach((rate, i) => expect(abs(log2(errors[i] / errors[i + 1]) - rate)).toBeLessThan(0.015));
      if (errorsAt80) expect(Number(errors[1].toPrecision(2))).toBe(errorsAt80[k]);
    });
  });

  test.each([
    ["dimsim2b", 2],
    ["dimsim3b", 3],
  ])("%s keeps its order through events and saved times off the grid", async (method, order) => {
    const model = `
      init y = 1, z = 1
      y' = -z
      z' = stiff(1e8*(y - z))
      every 0.37 from 0.37 to 2: y = 2*y, z = 2*z`;
    const solver = await solverFor(cpu64, model, { method, to: 2.003, dt: 1, save: linspace(0, 2.003, 14) });
    const truth = (t) => 2 ** Math.floor(t / 0.37) * exp(-t / (1 - 1e-8));
    const error = async (dt) => worstError(await solver.run({ dt }), "z", truth);
    expect(log2((await error(1 / 32)) / (await error(1 / 128))) / 2).toBeGreaterThan(order - 0.2);
    const [saving, bare] = [await solver.run({ dt: 0.1 }), await solver.run({ dt: 0.1, save: [2.003] })];
    expect(saving.values("z").at(-1)).toBe(bare.values("z")[0]);
  });
});

test.each(["ark324", "dimsim2b"])("%s sees the marks in an equation with a mass", async (method) => {
  const run = async (equation) => (await solverFor(cpu64, `init x = 1\n${equation}`, { method, to: 1, dt: 0.1 })).run();
  const [massive, divided] = [await run("2*x' = stiff(-2*x) - 4*x^2"), await run("x' = stiff(-x) - 2*x^2")];
  expect(massive.values("x")[0]).toBeCloseTo(divided.values("x")[0], 12);
});

describe("Strehmel, Weiner and Dannehl 1990", () => {
  const problems = {
    SWD1: {
      model: `param eps = 1
        init z1 = 1, z2 = 1, y1 = 0, y2 = 1
        eps*z1' = stiff(-z1^2 - y1^2 + y2^4/z2 - eps*y1)
        eps*z2' = stiff(-z2 + y2^4 - 2*eps*z2)
        y1' = z1
        y2' = -z2^(1/4)/2`,
      end: { z1: cos(1), z2: exp(-2), y1: sin(1), y2: exp(-0.5) },
    },
    SWD2: {
      model: `param eps = 1
        init z = 1, y = 0
        eps*z' = stiff(-(2 + z*y)*z + cos(t)^2*sin(t) + 2*cos(t) - eps*y)
        y' = z + y - sin(t)`,
      end: { z: cos(1), y: sin(1) },
    },
  };

  /** For eps = 1, 1e-3 and 0: the error at h = 0.01, and the rate on halving it. */
  async function measure(problem, method) {
    const { model, end } = problems[problem];
    const solver = await solverFor(cpu64, model, { method, to: 1, dt: 0.01, members: grid({ eps: [1, 1e-3, 0] }) });
    const results = [await solver.run(), await solver.run({ dt: 0.005 })];
    return [0, 1, 2].map((i) => {
      const [coarse, fine] = results.map((result) =>
        hypot(...Object.entries(end).map(([name, truth]) => result.values(name)[i] - truth)),
      );
      return { error: coarse, rate: log2(coarse / fine) };
    });
  }

  // The rates are the printed ones, and so are the errors of two digits. Those of three are recomputed,
  // and up to 2.3 times smaller than printed.
  test.each([
    ["SWD1", "plirk-m1", "time", [3.7e-4, 1.5e-5, 2.8e-5], [1.97, 2.26, 2.02]],
    ["SWD1", "plirk-m1", "coupling", [4.6e-4, 3.5e-3, 3.2e-3], [1.96, 0.91, 1]],
    ["SWD1", "plirk-m2", "time", [9.35e-8, 9.6e-7, 2.2e-6], [3, 3.86, 2.97]],
    ["SWD1", "plirk-m2", "coupling", [1.07e-7, 5.75e-5, 6.9e-5], [2.99, 2.39, 1.98]],
    ["SWD2", "plirk-m1", "time", [1.5e-4, 9.7e-4, 9.9e-4], [1.93, 1.02, 1]],
    ["SWD2", "plirk-m1", "coupling", [1.3e-4, 3e-3, 3.1e-3], [1.97, 1.03, 1]],
    ["SWD2", "plirk-m2", "time", [2.58e-8, 3.41e-6, 3.98e-6], [2.98, 2.16, 2]],
    ["SWD2", "plirk-m2", "coupling", [6.53e-8, 5.34e-6, 6.91e-6], [3, 2.22, 1.99]],
  ])("%s by %s without the slopes for %s", async (problem, method, omits, errors, rates) => {
    (await measure(problem, variant(method, { omits }))).forEach(({ error, rate }, i) => {
      const digits = errors[i].toExponential().indexOf("e") > 3 ? 3 : 2;
      expect(Number(error.toPrecision(digits))).toBe(errors[i]);
      expect(abs(Math.round(100 * rate) - Math.round(100 * rates[i]))).toBeLessThanOrEqual(6);
    });
  });

  test.each([
    ["plirk-m1", 1.99],
    ["plirk-m2", 2.99],
  ])("%s keeps its order where the constraint reads the time", async (method, rate) => {
    expect(abs((await measure("SWD2", method))[2].rate - rate)).toBeLessThan(0.015);
  });
});
