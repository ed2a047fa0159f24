import { expect, test } from "vitest";
import { linspace } from "../../src/index.js";
import { MULTISTEP } from "../../src/methods/multistep.js";
import { worstError } from "../support/solving.js";
import { cpu64 } from "../support/targets.js";
import { variant } from "../support/variant.js";
import { solverFor } from "../support/unaudited.js";

const { sin, cos, exp, log2, abs } = Math;
const named = (name) => MULTISTEP.find((method) => method.name === name);

/** The order of each unknown, from the errors with 64 and 128 steps in each unit of time. */
async function orders(method, model, truth, save = linspace(0, 2, 9)) {
  const solver = await solverFor(cpu64, model, { method, to: 2, dt: 1, save });
  const [coarse, fine] = [await solver.run({ dt: 1 / 64 }), await solver.run({ dt: 1 / 128 })];
  return Object.entries(truth).map(([name, exact]) =>
    Math.round(log2(worstError(coarse, name, exact) / worstError(fine, name, exact))),
  );
}

// The problem of Linh, Truong and Bulatov (2018) without its delay. q is the product that is differenced.
test.each(MULTISTEP)("$name keeps its order on a semi-explicit DAE", async ({ name, order }) => {
  const model = "init q = 1, x = 1, y = 1\nq' = -1.5*x + 15*t*y\n0 = q - (x - 10*t*y)\n0 = (1 + 10*t)*y - x";
  const truth = { x: (t) => exp(-1.5 * t) * (1 + 10 * t), y: (t) => exp(-1.5 * t) };
  expect(await orders(name, model, truth)).toEqual([order, order]);
});

const INDEX2 = "init x = 0, y = 1, z = 1\nx' = y*z\ny' = x*(z - 2*cos(t))\n0 = 2*x*y - sin(2*sin(t))";
const index2 = { x: (t) => sin(sin(t)), z: cos };

test.each(["bdf2", "one-leg2"])("%s has order 2 at index 2", async (method) => {
  expect(await orders(method, INDEX2, index2)).toEqual([2, 2]);
});

test("the theta method of Liu and Xiao has order 1, not the printed 2", async () => {
  const theta = { order: 1, oneLeg: false, alpha: [1, -1], beta: [0.75, 0.25] };
  expect(await orders(variant("bdf2", theta), INDEX2, index2)).toEqual([1, 1]);
});

test("the one-leg method meets the constraint at the grid points", async () => {
  const options = { method: "one-leg2", to: 2, dt: 0.1, save: linspace(0, 2, 21), output: { g: "2*x*y" } };
  const result = await (await solverFor(cpu64, INDEX2, options)).run();
  expect(worstError(result, "g", (t) => sin(2 * sin(t)))).toBeLessThan(1e-12);
});

test.each(MULTISTEP)("$name keeps its order across events on and off the grid", async ({ name, order }) => {
  const model = "init x = 1\nx' = -x\nat 0.3, 0.5, 1.001, 1.002: x = 2*x";
  const x = (t) => exp(-t) * 2 ** [0.3, 0.5, 1.001, 1.002].filter((at) => at <= t).length;
  expect(await orders(name, model, { x }, linspace(0, 2, 14))).toEqual([order]);
});

test.each(MULTISTEP)("saved times do not change a run of $name", async ({ name: method }) => {
  const solver = await solverFor(cpu64, "init x = 1\nx' = cos(t) - x^2", { method, to: 1.05, dt: 0.1 });
  const [bare, dense] = [await solver.run(), await solver.run({ save: [0.03, 0.3, 0.77, 1.01, 1.05] })];
  expect(dense.values("x")[4]).toBe(bare.values("x")[0]);
});

test.each(MULTISTEP.flatMap(({ name }) => ["before", "after"].map((side) => [name, side])))(
  "%s follows its recurrence from exact values %s the start",
  async (name, side) => {
    const { alpha, beta } = named(name);
    const [h, depth] = [0.1, Math.max(alpha.length, beta.length) - 2];
    const times = Array.from({ length: depth }, (_, k) => (side === "after" ? h : -h) * (k + 1));
    const given = { [side]: times.map((t) => ({ state: [exp(-t)], slope: [-exp(-t)] })) };
    const method = variant(name, { given });
    const result = await (await solverFor(cpu64, "init x = 1\nx' = -x", { method, to: 10, dt: h })).run();

    const x = [0, ...times].sort((s, t) => t - s).map((t) => exp(-t));
    const weight = (i) => (alpha[i] ?? 0) + h * (beta[i] ?? 0);
    for (let n = side === "after" ? depth : 0; n < 100; n++) {
      x.unshift(-x.reduce((total, value, i) => total + weight(i + 1) * value, 0) / weight(0));
    }
    expect(abs(result.values("x")[0] / x[0] - 1)).toBeLessThan(1e-12);
  },
);

test.each(["ab2", "helm3", "am2"])("%s reports steps that are too long for a stiff model", async (method) => {
  const solver = await solverFor(cpu64, "init x = 1\nx' = -100*(x - cos(t))", { method, to: 20, dt: 0.1 });
  expect((await solver.run()).status(0)).not.toBe("ok");
});
