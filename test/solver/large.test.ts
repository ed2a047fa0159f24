// The looped code shape.
import fc from "fast-check";
import { expect, test } from "vitest";
import { defineModel, expr, grid, parseModel } from "../../src/index.js";
import { adapts } from "../support/variant.js";
import { range } from "../../src/support/arrays.js";
import { oneOfEachKind } from "../support/kinds.js";
import { worstError } from "../support/solving.js";
import { cpu64, targets } from "../support/targets.js";
import { solve, solverFor } from "../support/unaudited.js";

/** The Brusselator with diffusion (Hairer and Wanner, section IV.1), on `n` points. */
function brusselator(n) {
  const a = (n + 1) ** 2 / 50;
  const start = { u: range(n).map((i) => 1 + Math.sin((2 * Math.PI * (i + 1)) / (n + 1))), v: range(n).map(() => 3) };
  const diffusion = (w, i, edge) => expr`stiff(${a}*(${w[i - 1] ?? edge} - 2*${w[i]} + ${w[i + 1] ?? edge}))`;
  const model = defineModel({
    params: { B: 3 },
    init: start,
    rates: ({ u, v, B }) => ({
      u: u.map((x, i) => expr`1 + ${x}^2*${v[i]} - (${B} + 1)*${x} + ${diffusion(u, i, 1)}`),
      v: v.map((x, i) => expr`${B}*${u[i]} - ${u[i]}^2*${x} + ${diffusion(v, i, 3)}`),
    }),
  });

  /** The reference shares no code with the product: the classical Runge-Kutta method, with tiny steps. */
  function reference(B, to, steps) {
    const f = (y) =>
      y.map((x, k) => {
        const [i, edge] = [k % n, k < n ? 1 : 3];
        const spread = a * ((i > 0 ? y[k - 1] : edge) - 2 * x + (i < n - 1 ? y[k + 1] : edge));
        const turnover = y[i] ** 2 * y[n + i] - B * y[i];
        return spread + (k < n ? 1 - x + turnover : -turnover);
      });
    const h = to / steps;
    let y = Float64Array.from([...start.u, ...start.v]);
    const moved = (k, c) => y.map((x, i) => x + c * h * k[i]);
    for (let step = 0; step < steps; step++) {
      const k1 = f(y);
      const k2 = f(moved(k1, 0.5));
      const k3 = f(moved(k2, 0.5));
      const k4 = f(moved(k3, 1));
      y = y.map((x, i) => x + (h / 6) * (k1[i] + 2 * k2[i] + 2 * k3[i] + k4[i]));
    }
    return y;
  }
  const errorOf = (result, truths) =>
    Math.max(...model.unknowns.map((name, k) => worstError(result, name, (_, i) => truths[i][k])));
  return { model, reference, errorOf };
}

const { model, reference, errorOf } = brusselator(100);
const B = [3, 2.5, 3.5];
const [early, late] = [1, 10].map((to) => B.map((value) => reference(value, to, 1000 * to)));

test.each(targets)("200 unknowns match the reference on $name", async (target) => {
  const rtol = target.precision === "f64" ? 1e-8 : 1e-5;
  const result = await (await solverFor(target, model, { to: 10, rtol, members: grid({ B }) })).run();
  expect(errorOf(result, late)).toBeLessThan(10 * rtol);
});

test.each(targets.slice(2))("200 unknowns take fixed IMEX steps on $name", async (target) => {
  const solver = await solverFor(target, model, { to: 1, dt: 0.02, method: "ark436", members: grid({ B }) });
  expect(errorOf(await solver.run(), early)).toBeLessThan(1e-5);
});

test.each(oneOfEachKind.map((method, i) => [method.name, method, i]))("%s solves them", async (method, table, i) => {
  const { order } = table;
  // The fastest mode decays at a rate of 816, and helm3 is stable only for shorter steps than the others.
  const solver = await solverFor(cpu64, model, {
    to: 1,
    method,
    dt: method === "helm3" ? 2.5e-4 : 1e-3,
    members: grid({ B }),
  });
  // The steppings take turns, since each needs a kernel of its own.
  const stepping = adapts(table) ? ["fixed", "adaptive", "scheduled"][i % 3] : "fixed";
  expect(errorOf(await solver.run({ stepping }), early)).toBeLessThan(order === 1 ? 5e-3 : 5e-5);
});

// y = c + sin(t + phase) solves y' = A (y - that) + cos(t + phase), whatever the sparse, stiff matrix A.
test("random sparse models of either shape match their closed form", () =>
  fc.assert(
    fc.asyncProperty(fc.integer({ min: 2, max: 150 }), fc.infiniteStream(fc.noBias(fc.nat(999))), async (n, stream) => {
      const draw = () => stream.next().value;
      const lines = range(n).flatMap((i) => {
        const others = range(draw() % 4).map(() => `${draw() % 2 ? "+" : "-"} ${draw() / 4000}*tanh(e${draw() % n})`);
        return [
          `init y${i} = sin(${i})`,
          `e${i} = y${i} - sin(t + ${i})`,
          `y${i}' = cos(t + ${i}) + 1e${draw() % 6}*(-e${i} ${others.join(" ")})`,
        ];
      });
      const result = await solve(parseModel(lines.join("\n")), { to: 2, save: [0.7, 2], backend: "cpu", atol: 1e-6 });
      for (const i of range(n)) expect(worstError(result, `y${i}`, (t) => Math.sin(t + i))).toBeLessThan(2e-5);
    }),
    { seed: 7, numRuns: 12 },
  ));
