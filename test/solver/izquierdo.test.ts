// Izquierdo (1995): linear DAEs of index 2, `A(t) x' + B(t) x = q(t)`. Q projects onto the kernel of A, and P = 1 - Q.
import { expect, test } from "vitest";
import { linspace } from "../../src/index.js";
import { cpu64 } from "../support/targets.js";
import { variant } from "../support/variant.js";
import { solverFor } from "../support/unaudited.js";

const { sin, cos, exp, abs, max } = Math;

const MOVING = `param eta = -1
  init x = 0, y = 1
  q1 = exp(-t)*(sin(t) + eta*t*cos(t))
  q2 = exp(-t)*(cos(t) - sin(t) - eta*t*(cos(t) + sin(t)) + (1 + eta)*cos(t))`;

const problems = {
  // The kernel is constant, and the scheme the plain one.
  first: {
    model: `init x = 0, y = 1, z = 1
      E = exp(-t)
      b = sin(t) + 2
      q1 = 4 + E*sin(t)*(2*E*cos(t) - 1) + E*cos(t)*(6*cos(t) - 2*t - 1)
      q2 = b*((2*E + 6*t)*cos(t) - (3 + E)*sin(t) - 2) + (t^2 + 1)*cos(t)
      E*(2*y + z)' = q1 - 2*E*cos(t)*x - 2*E*y - 2*E*(3*cos(t) - t - 0.5)*z
      b*(x + 3*z)' = q2 + 2*b*E*y - (b*(6*t + E) + t^2 + 1)*z
      0 = b*(E*sin(t) + 3*cos(t)) - b*(x + 3*z)`,
    solution: { x: (t) => exp(-t) * sin(t), y: exp, z: cos },
    kernelPart: ([, y]) => [6 * y, y, -2 * y],
  },
  // In the other two it moves, and the modified scheme differences P x.
  second: {
    model: `${MOVING}\n0 = x + eta*t*y - q1\n(x + eta*t*y)' = q2 - y`,
    solution: { x: (t) => exp(-t) * sin(t), y: (t) => exp(-t) * cos(t) },
    kernelPart: ([, y], t, eta = -1) => [-eta * t * y, y],
  },
  third: {
    model: `init x = 1, y = 1, z = 1
      E = exp(-t)
      p = cos(t) + 2*t + 2
      E*(y + exp(2*t)*sin(t)*z)' = (1 - E)*sin(t) + cos(t)
      0 = 2*x + p*z - 2*exp(t) - E*p
      (2*x + p*z)' = (2 - sin(t))*z + 2*exp(t) - E*p`,
    solution: { x: exp, y: cos, z: (t) => exp(-t) },
    kernelPart: ([, , z], t) => [(-(cos(t) + 2 * t + 2) / 2) * z, -exp(2 * t) * sin(t) * z, z],
  },
};

/** At each saved time, the largest error in P x and in Q x. */
function errorsOf(result, { solution, kernelPart }, eta) {
  return [...result.times].map((t, k) => {
    const error = Object.entries(solution).map(([name, exact]) => result.values(name)[k] - exact(t));
    const inKernel = kernelPart(error, t, eta);
    return [error.map((x, j) => x - inKernel[j]), inKernel].map((part) => max(...part.map(abs)));
  });
}

async function largestErrors(method, problem, digits) {
  const options = { method, to: 1, dt: 1 / 8, save: linspace(0, 1, 9) };
  const result = await (await solverFor(cpu64, problems[problem].model, options)).run();
  expect(result.status(0)).toBe("ok");
  const errors = errorsOf(result, problems[problem]);
  const largest = [0, 1].map((part) => max(...errors.map((error) => error[part])));
  return largest.map((x) => (x < 1e-14 ? 0 : Number(x.toPrecision(digits))));
}

// The solver refuses Alexander's method at index 2, where it has only order 1.
const ALEXANDER = variant("alexander22", { family: "esdirk" });

// Recomputed to three digits, which round to the printed two. They are the largest on the grid, not those at t = 1.
// The paper does not have the row of esdirk34.
test.each(
  [
    ["esdirk12", [1.06e-1, 2.63e-1], [0, 1.94e-2], [1.21e-1, 1.95]],
    ["radau3", [3.43e-4, 3.83e-3], [0, 2.54e-3], [2.56e-5, 5.41e-2]],
    ["lobatto2", [3e-2, 3.05e-1], [0, 1.94e-2], [1.87e-3, 1.95]],
    [ALEXANDER, [7.83e-4, 2.21e-1], [0, 1.4e-2], [2.09e-4, 1.28]],
    ["esdirk34", [5.24e-4, 3.28e-3], [0, 2.14e-3], [2.16e-5, 4.64e-2]],
  ].flatMap(([method, ...rows]) => Object.keys(problems).map((problem, k) => [method, problem, rows[k]])),
)("%s has its errors on the %s problem", async (method, problem, expected) => {
  expect(await largestErrors(method, problem, 3)).toEqual(expected);
});

test("radau5 has the recomputed errors on the first problem, not the printed 4.1e-3 and 2.1e-2", async () => {
  expect(await largestErrors("radau5", "first", 2)).toEqual([8.3e-8, 6.7e-5]);
});

test("constraints whose algebraic unknowns cancel are solved at index 2", async () => {
  const model = "init x = 0, a = 0, b = 0\nx' = a\n0 = a + b - x\n0 = 2*a + 2*b - sin(t)";
  const result = await (await solverFor(cpu64, model, { to: 1, rtol: 1e-8 })).run();
  expect(["x", "a", "b"].map((name) => result.values(name)[0])).toEqual(
    [sin(1), cos(1), sin(1) - cos(1)].map((x) => expect.closeTo(x / 2, 7)),
  );
});

const PLAIN = `${MOVING}\nx' + eta*t*y' = q2 - (1 + eta)*y`;

test("the plain form of a moving kernel is refused, with the modified one as advice", async () => {
  await expect(solverFor(cpu64, `${PLAIN}\n0 = x + eta*t*y - q1`, { to: 1 })).rejects.toThrow("(C*(a - b))' = f");
});

test.each([
  ["radau3", 5e7, 1.4e-5],
  ["esdirk34", 3e10, 1.2e-5],
])("%s blows up under the plain scheme, and not under the modified one", async (method, plain, modified) => {
  const run = async (model) => (await solverFor(cpu64, model, { method, to: 1, dt: 1 / 64, set: { eta: -0.3 } })).run();
  const errorOf = async (model) => errorsOf(await run(model), problems.second, -0.3)[0][1];
  expect(Number((await errorOf(problems.second.model)).toPrecision(2))).toBe(modified);

  // A mass that is lost in rounding gets past the refusal.
  const forced = `${PLAIN}\n1e-30*y' = x + eta*t*y - q1 - 1e-30`;
  expect(Number((await errorOf(forced)).toPrecision(1))).toBe(plain);
});
