// Figures from papers, and the size of table that the limits promise.
import { describe, expect, test, vi } from "vitest";
import { grid, linspace } from "../../src/index.js";
import { buildKernel } from "../../src/kernel/kernel.js";
import { modelFile, statuses, worstError } from "../support/solving.js";
import { cpu64, targets } from "../support/targets.js";
import { solverFor } from "../support/unaudited.js";

vi.mock("../../src/kernel/kernel.js", { spy: true });

const { sin, cos, exp, log, PI } = Math;
const sum = (values) => values.reduce((a, b) => a + b);

// Skvortsov (2022), problems 6.2 and 6.3 with their fixed-step tables. Every method gets the same number of implicit stages in all.
describe("Skvortsov's errors with fixed steps", () => {
  const position = { y1: (t) => sin(sin(t)), y2: (t) => cos(sin(t)) };
  const problems = {
    2: {
      work: 200,
      model: `init y1 = 0, y2 = 1, z = 1
        y1' = y2*z
        y2' = y1*(z - 2*cos(t))
        0 = 2*y1*y2 - sin(2*sin(t))`,
      groups: [position, { z: cos }],
    },
    3: {
      work: 1000,
      model: `init y1 = 0, y2 = 1, z1 = 1, z2 = 0, u = 1
        y1' = z1
        y2' = z2
        z1' = -y1*u - y2*sin(t)
        z2' = -y2*u + y1*sin(t)
        0 = y1^2 + y2^2 - 1`,
      groups: [
        position,
        { z1: (t) => cos(sin(t)) * cos(t), z2: (t) => -sin(sin(t)) * cos(t) },
        { u: (t) => cos(t) ** 2 },
      ],
    },
  };

  /** For each group of unknowns, the largest Euclidean norm of its error on the grid. */
  async function errors(solver, groups, steps) {
    const result = await solver.run({ to: 2 * PI, dt: (2 * PI) / steps, save: linspace(0, 2 * PI, steps + 1) });
    expect([result.status(0), result.steps[0]]).toEqual(["ok", steps]);
    const norm = (group, t, k) =>
      Math.hypot(...Object.entries(group).map(([name, exact]) => result.values(name)[k] - exact(t)));
    return groups.map((group) => Math.max(...result.times.map((t, k) => norm(group, t, k))));
  }

  test.each([
    ["skvortsov53-182", 2, 4, [1.55e-5, 7.55e-5], [3, 3]],
    ["skvortsov53-216", 2, 4, [7.96e-6, 7.93e-5], [3, 3]],
    ["skvortsov63-sixth", 2, 5, [1.26e-5, 2.02e-4], [3, 3]],
    ["skvortsov63-fifth", 2, 5, [1.13e-5, 4.92e-4], [3, 3]],
    ["skvortsov54", 2, 4, [4.61e-6, 3.31e-4], [3, 2]],
    ["skvortsov64", 2, 5, [1.15e-6, 1.2e-4], [4, 3]],
    ["kc-esdirk436", 2, 5, [1.65e-5, 2.67e-3], [3, 2]],
    ["skvortsov53-182", 3, 4, [6.88e-6, 5.95e-6, 8.26e-4], [3, 3, 2]],
    ["skvortsov53-216", 3, 4, [3.7e-6, 2.26e-6, 4.3e-4], [3, 3, 2]],
    ["skvortsov63-sixth", 3, 5, [3.04e-6, 2.18e-6, 4.66e-4], [3, 3, 2]],
    ["skvortsov63-fifth", 3, 5, [1.43e-6, 4.35e-6, 1.52e-3], [3, 3, 2]],
    ["skvortsov54", 3, 4, [5.5e-5, 5.56e-5, 8.57e-3], [2, 2, 1]],
    ["skvortsov64", 3, 5, [4.74e-6, 3.31e-6, 1.88e-3], [3, 3, 2]],
    ["kc-esdirk436", 3, 5, [2.18e-4, 2.6e-4, 7.61e-3], [2, 2, 1]],
  ])("%s at index %i", async (method, index, implicitStages, printed, orders) => {
    const { work, model, groups } = problems[index];
    // The table is for converged stages. At index 3 the default rtol leaves 1e-9 of Newton's error, which can tip a digit.
    const solver = await solverFor(cpu64, model, { method, dt: 1, rtol: 1e-14 });
    const coarse = await errors(solver, groups, work / implicitStages);
    const fine = await errors(solver, groups, (2 * work) / implicitStages);
    expect(coarse.map((error) => Number(error.toPrecision(3)))).toEqual(printed);
    expect(coarse.map((error, i) => Math.round(Math.log2(error / fine[i])))).toEqual(orders);
  });
});

// The problem is from Caracotsios and Stewart (1985). The values are not theirs: two other integrators agree on them
// to 2e-9, and they are rounded to 7 or 8 digits.
describe("the Dow reactor", () => {
  const reference = {
    1: [0.3090914, 6.5181116, 0.7368189, 0.5316897, 0.53337984, 0.011409857, 7.329689e-9, 1.69015e-3],
    2: [0.11623738, 6.0383237, 0.64156488, 0.81979774, 0.82031372, 0.012584017, 9.038095e-9, 5.159906e-4],
    10: [3.2064722e-4, 5.7069094, 0.54146936, 1.03581, 1.0358112, 0.013098767, 1.036374e-8, 1.242026e-6],
  };

  test.each([
    ["the defaults", {}, 1e-5],
    ["a tight tolerance", { rtol: 1e-10 }, 5e-7],
    ["an ESDIRK method", { rtol: 1e-10, method: "esdirk34", nonnegative: ["y7"] }, 5e-7],
  ])("has its values and invariants with %s", async (_, options, allowance) => {
    const output = { acids: "y1 + y3 + y4", ions: "y6 + y5 - y4", reagent: "y2 + y5 - y1" };
    const result = await (
      await solverFor(cpu64, modelFile("dow"), { to: 10, save: [1, 2, 10], output, ...options })
    ).run();
    expect(result.status(0)).toBe("ok");
    for (const i of reference[1].keys()) {
      expect(
        worstError(result, `y${i + 1}`, (t) => reference[t][i], 0),
        `y${i + 1}`,
      ).toBeLessThan(allowance);
    }
    // These are linear, so every step keeps them to rounding, whatever the tolerance.
    for (const [name, total] of Object.entries({ acids: 1.5776, ions: 0.0131, reagent: 6.7424 })) {
      expect(
        worstError(result, name, () => total),
        name,
      ).toBeLessThan(1e-12);
    }
  });
});

// Eidel and Kuhn (2011): a third-order method drops to order 2 if its input is linear between the step ends.
describe("creep with the strain known only at step ends", () => {
  const [load, mu, muLong, viscosity, end] = [0.1, 28.03, 6.598, 0.075, 0.03];
  const tau = viscosity / (2 * mu);
  const viscous = (t) => (load / (2 * muLong)) * (1 - exp((-t * muLong) / (tau * (mu + muLong))));
  const strain = (t) => (load + 2 * mu * viscous(t)) / (2 * (mu + muLong));

  /** The least-squares slope of the logarithm of the error against that of the step. */
  async function order(kind) {
    const model = `table u = ${kind}(0: 0)\ninit z = 0\nz' = (u - z)/${tau}`;
    const solver = await solverFor(cpu64, model, { to: end, method: "esdirk34", dt: end });
    const points = [];
    for (const steps of [100, 80, 40, 20, 10, 8]) {
      const t = [...linspace(0, end, steps + 1)];
      const result = await solver.run({ dt: end / steps, table: { u: { t, values: t.map(strain) } } });
      expect([result.status(0), result.steps[0]]).toEqual(["ok", steps]);
      points.push([log(end / steps), log(worstError(result, "z", viscous, 0))]);
    }
    const centre = sum(points.map(([x]) => x)) / points.length;
    return sum(points.map(([x, y]) => (x - centre) * y)) / sum(points.map(([x]) => (x - centre) ** 2));
  }

  test("has order 2 with a linear table", async () => expect(Math.abs((await order("linear")) - 2)).toBeLessThan(0.2));
  test("keeps order 3 with a quadratic one", async () => expect(await order("quadratic")).toBeGreaterThan(2.7));
});

describe("a table of 100,000 points", () => {
  // A zigzag on a ramp, exact in f32. No two neighbours are close, so a look-up that is off by one shows.
  const height = (i) => (i % 2) + i / 1024;
  const points = (length) => ({
    t: Array.from({ length }, (_, i) => i),
    values: Array.from({ length }, (_, i) => height(i)),
  });

  test.each(targets)("is read and integrated on $name", async (target) => {
    const model = "param k = 1\ntable u = linear(0: 0)\ninit x = 0\nx' = k*u\noutput seen = u";
    const [ks, save] = [
      [1, -3],
      [2, 1001, 65_537, 99_998, 99_999],
    ];
    const solver = await solverFor(target, model, { to: 99_999, save, members: grid({ k: ks }) });
    const result = await solver.run({ table: { u: points(100_000) } });
    const allowance = target.precision === "f64" ? 1e-12 : 1e-6;
    expect(statuses(result)).toEqual(["ok", "ok"]);
    expect(worstError(result, "seen", height)).toBeLessThan(allowance);
    expect(worstError(result, "x", (t, member) => ks[member] * (t / 2 + t ** 2 / 2048))).toBeLessThan(allowance);
  });

  test.each(["model", "run"])("in the %s gives a kernel no larger than three points do", async (source) => {
    async function kernelSize(length) {
      const u = points(length);
      const text = source === "model" ? u.t.map((t, i) => `${t}: ${u.values[i]}`).join() : "0: 0";
      buildKernel.mockClear();
      const options = source === "model" ? { to: 2, audit: false } : { to: 2, table: { u }, audit: false };
      await (await solverFor(cpu64, `table u = linear(${text})\ninit x = 0\nx' = u`, options)).run();
      expect(buildKernel).toHaveBeenCalledOnce();
      return buildKernel.mock.results[0].value.size;
    }
    const small = await kernelSize(3);
    expect(small).toBeGreaterThan(0);
    expect(await kernelSize(100_000)).toBe(small);
  });
});
