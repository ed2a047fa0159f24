// The tables of the three papers on delays, with their own stencils and starting values.
import { describe, expect, test, vi } from "vitest";
import { grid, linspace } from "../../src/index.js";
import { statuses } from "../support/solving.js";
import { withStencil } from "../support/stencil.js";
import { cpu64 } from "../support/targets.js";
import { variant } from "../support/variant.js";
import { solverFor } from "../support/unaudited.js";

// The papers' schemes know nothing of breaking points, and read the history and the constraints as they are.
vi.mock("../../src/analysis/delays/lags.js", () => ({ trackLags: () => ({ tracked: [], events: [] }) }));
vi.mock("../../src/analysis/delays/plan.js", async (original) => {
  const { planHistory, ...rest } = await original();
  return { ...rest, planHistory: (...args) => ({ ...planHistory(...args), projects: false }) };
});
vi.mock("../../src/expr/degree.js", () => ({ degree: () => 0 }));

const { exp, abs } = Math;
const STENCILS = {
  linear: { nodes: [0, 1] },
  quadratic: { nodes: [-1, 0, 1], late: true },
  cubic: { nodes: [-1, 0, 1, 2] },
};
const rounded = (digits) => (x) => Number(x.toPrecision(digits));

/** A point of a solution, which is given as a list of functions. */
const pointOf = (solution, t) => ({
  state: solution.map((x) => x(t)),
  slope: solution.map((x) => (8 * (x(t + 1e-3) - x(t - 1e-3)) - x(t + 2e-3) + x(t - 2e-3)) / 12e-3),
});

async function run(model, method, options) {
  const result = await (await solverFor(cpu64, model, { method, rtol: 1e-14, ...options })).run();
  expect(new Set(statuses(result))).toEqual(new Set(["ok"]));
  return result;
}

describe("Gan, Sun and Zheng 2002", () => {
  const problems = {
    // Without its terms in exp(-t/eps), which overflow in the history and are zero after the start.
    4.1: {
      mild: -5,
      text: `param a = -5
        const eps = 1e-6
        init x = 1 + 10*exp(-0.5), y = -1 - 9*exp(-0.5)
        history x = 1 + 10*exp(-(t + 1)/2), y = -1 - 9*exp(-(t + 1)/2)
        p = exp(-(t + 1)/2)
        x' = 2*delay(x, 1) + delay(y, 1) + a*x + y + (4 - 10*a)*p - 11*exp(-t/2) - a
        eps*y' = delay(x, 1) - delay(y, 1) + 3*x - y + (4.5*eps - 39)*p - 19*exp(-t/2) - 6`,
      solution: [(t) => 1 + 10 * exp(-(t + 1) / 2), (t) => -1 - 9 * exp(-(t + 1) / 2)],
    },
    4.2: {
      mild: -1,
      text: `param a = -1
        const eps = 1e-6
        init x = 2, y = 0
        history x = exp(-0.5*t) + exp(-0.2*t), y = exp(-0.2*t) - exp(-0.5*t)
        u = exp(-0.5*t)
        v = exp(-0.2*t)
        x' = delay(x*y, 1) + a*x + 2*y^2 - (0.5 + a)*u - (0.2 + a)*v + exp(1 - t) - exp(0.4*(1 - t)) - 2*(u - v)^2
        eps*y' = delay(x - y, 1) - (1 + x)*y + (0.5*eps - 1)*u + (1 - 0.2*eps)*v - 2*exp(0.5*(1 - t)) - u^2 + v^2`,
      solution: [(t) => exp(-0.5 * t) + exp(-0.2 * t), (t) => exp(-0.2 * t) - exp(-0.5 * t)],
    },
  };

  // The errors at h = 0.2, 0.1 and 0.05, for the mild a and then for -1000. They are recomputed to three digits, and round
  // to the 30 printed ones of two. The paper does not have the rows of esdirk34.
  test.each([
    [4.1, "bdf2", "linear", [1.67e-1, 4.52e-2, 1.17e-2]],
    [4.1, "radau3", "linear", [2.1e-1, 5.46e-2, 1.39e-2, 3.03e-6, 8.33e-7, 2.49e-7]],
    [4.1, "radau3", "quadratic", [1.36e-2, 1.74e-3, 2.19e-4, 2.53e-6, 6.02e-7, 1.41e-7]],
    [4.1, "esdirk34", "cubic", [5.92e-3, 7.84e-4, 1.01e-4, 2.18e-6, 5.2e-7, 1.22e-7]],
    [4.2, "bdf2", "linear", [7.04e-4, 1.8e-4, 4.53e-5]],
    [4.2, "radau3", "linear", [2.5e-4, 6.53e-5, 1.67e-5, 1.82e-8, 4.03e-9, 7.9e-10]],
    [4.2, "radau3", "quadratic", [1.6e-5, 2.04e-6, 2.57e-7, 1.98e-8, 4.73e-9, 1.11e-9]],
    [4.2, "esdirk34", "cubic", [1.27e-5, 1.66e-6, 2.12e-7, 1.69e-8, 4.04e-9, 9.52e-10]],
  ])("problem (%s) by %s with a %s stencil", async (problem, name, stencil, expected) => {
    const { mild, text, solution } = problems[problem];
    const model = withStencil(text, STENCILS[stencil]);
    const a = name === "bdf2" ? [mild] : [mild, -1000];
    const results = [];
    for (const dt of [0.2, 0.1, 0.05]) {
      const method = name === "bdf2" ? variant(name, { given: { after: [pointOf(solution, dt)] } }) : name;
      results.push(await run(model, method, { to: 10, dt, members: grid({ a }) }));
    }
    const errors = a.flatMap((_, i) =>
      results.map(
        (result) => abs(result.values("x")[i] - solution[0](10)) + abs(result.values("y")[i] - solution[1](10)),
      ),
    );
    expect(errors.map(rounded(3))).toEqual(expected);
  });
});

// Both problems are repaired, and the errors at t = 2 are recomputed, since the printed ones contradict the constraints.
describe("Liu and Xiao 2012", () => {
  const problems = {
    first: {
      text: `init y1 = 1, y2 = 1, z = 1
        y1' = -2*delay(y1, t/2)*y2
        y2' = -3*sqrt(delay(y1*y2^2, t/2)) + 2*z
        0 = y1 - y2^2`,
      rates: [-2, -1, -1],
    },
    second: {
      text: `init y1 = 1, y2 = 1, z = 1
        y1' = y1*delay(y2, t/2)*z
        y2' = delay(y1, t/2)^4*y2^2 - 3*y2^2*z^2
        0 = 1 - y1^2*y2`,
      rates: [1, -2, 1],
    },
  };
  const schemes = {
    "the theta method": ["bdf2", { order: 1, oneLeg: false, alpha: [1, -1], beta: [0.75, 0.25], given: {} }],
    bdf2: ["bdf2"],
    // The paper averages the delayed values of three grid points, where the solver reads once, at their mean time.
    "one-leg2": ["one-leg2", {}, (n) => [21 / 32, 7 / 16, -3 / 32].map((beta, i) => [beta, n.add(1 - i).mul(0.5)])],
  };

  test.each([
    ["first", "the theta method", 0.1, [3.408e-3, 1.206e-2, 1.367e-2]],
    ["first", "the theta method", 0.0125, [4.541e-4, 1.667e-3, 1.878e-3]],
    ["first", "bdf2", 0.0125, [1.861e-5, 6.876e-5, 7.888e-5]],
    ["second", "one-leg2", 0.1, [6.189e-2, 3.03e-4, 5.592e-2]],
    ["second", "one-leg2", 0.0125, [8.857e-4, 4.39e-6, 7.039e-4]],
  ])("the %s problem by %s with h = %s", async (problem, scheme, dt, expected) => {
    const solution = problems[problem].rates.map((rate) => (t) => exp(rate * t));
    const [name, changes, mean] = schemes[scheme];
    const model = withStencil(problems[problem].text, { ...STENCILS.linear, mean });
    const method = variant(name, { given: { after: [pointOf(solution, dt)] }, ...changes });
    const result = await run(model, method, { to: 2, dt });
    const errors = ["y1", "y2", "z"].map((column, j) => abs(result.values(column)[0] - solution[j](2)));
    expect(errors.map(rounded(4))).toEqual(expected);
  });
});

describe("Linh, Truong and Bulatov 2018", () => {
  const text = `param l = 1, w = 1, a = 1, b = 1, c = 1
    init x1 = 1, x2 = 1
    history x1 = exp(l*t)*(1 + w*t), x2 = exp(l*t)
    d = exp(l*(t - 1))
    (x1 - w*t*x2)' = l*x1 - w*l*t*x2 + a*delay(x2, 1) - a*d
    0 = -x1 + (1 + w*t)*x2 + b*delay(x1, 1) + (c - b*w*(t - 1))*delay(x2, 1) - (b + c)*d`;
  const cases = {
    A: { end: 20, set: { l: -1.5, w: 10, a: 0.5, b: 1, c: 0.8 } },
    B: { end: 5, set: { l: -2, w: 1, a: -2, b: -1.5, c: 1.5 } },
  };

  // The largest errors on the grid. The paper leaves the stencil open, which matters only to ab2, whose step does not
  // divide the delay. Its rows hold a recomputation with the centred stencil, and then the printed errors.
  test.each(
    [
      ["helm3", "A", 0.1, [4.697e-1, 1.4985e-2]],
      ["helm3", "A", 0.025, [1.6818e-2, 8.308e-4]],
      ["am2", "A", 0.1, [1.2114e-3, 5.931e-5]],
      ["am2", "A", 0.025, [1.7941e-5, 8.8852e-7]],
      ["ab2", "A", 0.03, [6.9711e-3, 3.4625e-4], [6.938e-3, 3.4484e-4]],
      ["ab2", "A", 0.0075, [4.2744e-4, 2.1178e-5], [4.2736e-4, 2.1173e-5]],
      ["ab2", "B", 0.03, [1.0012e-3, 5.7173e-4], [9.7882e-4, 5.7463e-4]],
      ["ab2", "B", 0.0075, [6.0731e-5, 3.4799e-5], [6.0642e-5, 3.4811e-5]],
    ].map(([name, set, dt, expected, printed = expected]) => [name, set, dt, expected, printed]),
  )("%s on set %s with h = %s", async (name, which, dt, expected, printed) => {
    const { end, set } = cases[which];
    const x2 = (t) => exp(set.l * t);
    const x1 = (t) => x2(t) * (1 + set.w * t);
    // The third unknown is the expression that is differenced.
    const before = [1, 2].map((k) => pointOf([x1, x2, x2], -k * dt));
    const steps = Math.floor(end / dt + 1e-9);
    const options = { set, dt, to: steps * dt, save: linspace(0, steps * dt, steps + 1) };
    const result = await run(withStencil(text, STENCILS.cubic), variant(name, { given: { before } }), options);
    const errors = Object.entries({ x1, x2 }).map(([column, x]) =>
      Math.max(...result.times.map((t, k) => abs(result.values(column)[k] - x(t)))),
    );
    expect(errors.map(rounded(5))).toEqual(expected);
    errors.forEach((error, j) => expect(abs(error / printed[j] - 1)).toBeLessThan(0.025));
  });
});
