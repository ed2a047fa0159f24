// Sensitivities through each part of a model, and at awkward values, against closed forms.
import { describe, expect, test } from "vitest";
import { grid, parseModel, solve } from "../../src/index.js";

const { exp, log, sin, cos, sqrt } = Math;
const model = (text) => parseModel(text.replaceAll(";", "\n"));

/** Each is a title, a model, options, and for some columns their derivatives by some inputs in the last row. */
const CASES = [
  [
    "parameters and starts that follow others",
    "param a = 1, b = 2*a; init x = a^2, y = 3*x; x' = -b*x; y' = 0",
    { to: 1 },
    { x: { a: 0, b: -exp(-2), x: exp(-2) }, y: { a: 6, b: 0, x: 3 } },
  ],
  [
    "a follower that is set",
    "param a = 1, b = 2*a; init x = 1; x' = -b*x",
    { to: 1, set: { b: 1 } },
    { x: { a: 0, b: -exp(-1) } },
  ],
  [
    "outputs and parameters as columns",
    "param k = 2, V = 4; init x = 1; x' = -k*x; output c = t*x/V",
    { to: 1, columns: ["c", "k"] },
    { c: { k: -exp(-2) / 4, V: -exp(-2) / 16 }, k: { k: 1, V: 0 } },
  ],
  ...[0, 1e-18].map((p) => [
    `a state at rest, by a parameter of ${p}`,
    `param p = ${p}; init x = 1; x' = 1 - x + p*sin(10*t)`,
    { to: 30 },
    { x: { p: (sin(300) - 10 * cos(300)) / 101 } },
  ]),
  [
    "an oscillator at rest, by its start",
    "init x = 0, v = 0; x' = v; v' = -x",
    { to: 20 },
    { x: { x: cos(20), v: sin(20) } },
  ],
  ["an unstable rest", "init x = 0; x' = x*(1 - x)", { to: 10 }, { x: { x: exp(10) } }],
  ["a tiny term of a sum", "param p = 1e-18; init x = 1; x' = -x - p*x", { to: 1 }, { x: { p: -exp(-1) } }],
  [
    "a tiny parameter that matters",
    "param K = 1e-18; init x = 1; x' = -x*K/(K + 1e-18*t + 1e-18)",
    { to: 2 },
    { x: { K: 1e18 * 0.5 * (0.25 * 2 - log(2) - 0.25) } },
  ],
  ["a large parameter", "param R = 1e9; init x = 1; x' = -1e9*x/R", { to: 1 }, { x: { R: exp(-1) * 1e-9 } }],
  [
    "a small inflow to a large pool",
    "param q = 0; init x = 1e9; x' = 1e9 - x + q",
    { to: 1 },
    { x: { q: 1 - exp(-1) } },
  ],
  [
    "an unknown far smaller than another",
    "param K = 1e-9; init s = 0, big = 1; s' = -1e-9*s/(K + s); big' = s",
    { to: 1 },
    { s: { s: exp(-1) }, big: { s: 1 - exp(-1) } },
  ],
  ["a power of zero", "param n = 2.5; init x = 0, y = 0; x' = 1; y' = x^n", { to: 1 }, { y: { n: -1 / 3.5 ** 2 } }],
  [
    "powers and roots that stay at zero",
    "param n = 0.5, k = 1; init x = 0, y = 1; x' = 0; y' = x^n + sqrt(x) - k*y; output z = x^n",
    { to: 1 },
    { y: { n: 0, k: -exp(-1) }, z: { n: 0, k: 0 } },
  ],
  [
    "a sigmoid that overflows",
    "param c = 1; init x = 0; x' = 1/(1 + exp(-1000*(c - 2))) + c",
    { to: 1 },
    { x: { c: 1 } },
  ],
  ["a corner", "param c = 0.5; init x = 0, y = 0; x' = 1; y' = max(x - c, 0)", { to: 2 }, { y: { c: -1.5, x: 1.5 } }],
  [
    "a consistent start",
    "param a = 4; init x = 0, z = 1; x' = z; 0 = z^2 - a - x",
    { to: 0 },
    { z: { a: 0.25, x: 0.25 } },
  ],
  [
    "a start that is projected from afar",
    "param L = 1; init x = 2, y = 0, u = 0, v = 0, f = 0; x' = u; y' = v; u' = -f*x; v' = -f*y; 0 = x^2 + y^2 - L^2",
    { to: 1 },
    { x: { L: 1, x: 0, y: 0 }, y: { L: 0, x: 0, y: 0.5 } },
  ],
  [
    "a period and a first time",
    "param P = 1, t0 = 0.5; init x = 0; x' = -x; every P from t0: x = x + 1",
    { to: 2 },
    { x: { P: exp(-0.5), t0: exp(-1.5) + exp(-0.5) } },
  ],
  [
    "doses that coincide and move apart",
    "param a = 1, b = 1; init x = 0; x' = -x; at a, 1, b: x = x + 1; at b: x = x + 2",
    { to: 2 },
    { x: { a: exp(-1), b: 3 * exp(-1) } },
  ],
  [
    "switches that coincide and move apart",
    "param a = 1, b = 1; table u = step(0: 0, 1: 5); init x = 0; x' = (t < a) + 2*(t < b) + u; at 1: x = x + 1",
    { to: 2 },
    { x: { a: 1, b: 2 } },
  ],
  [
    "a lag of zero, from above",
    "param lag = 0; init x = 0, y = 0; x' = t >= lag; y' = -y; at lag: y = 1",
    { to: 1 },
    { x: { lag: -1 }, y: { lag: exp(-1) } },
  ],
  [
    "the period of a pulse",
    "param P = 1, w = 0.25; init x = 0; x' = mod(t, P) < w ? t : 0",
    { to: 2.5 },
    { x: { P: 0.75, w: 3.75 } },
  ],
  [
    "an event that another causes",
    "param T = 1; init x = 0, y = 0; x' = 0; y' = -y; at T: x = 1; when x > 0.5: y = t",
    { to: 2 },
    { y: { T: 2 * exp(-1) } },
  ],
  [
    "an event that a switch on time causes",
    "param T = 1; init y = 0; y' = -y; when t > T: y = 1",
    { to: 2 },
    { y: { T: exp(-1) } },
  ],
  [
    "a switch that an event causes",
    "param T = 1; init x = 0, y = 0; x' = 0; y' = x > 0.5; at T: x = 1",
    { to: 2 },
    { y: { T: -1 } },
  ],
  [
    "the time of a stop",
    "param k = 2, c = 0.5; init x = 1; x' = -k*x; output end = t; when x < c: stop",
    { to: 5 },
    { end: { k: -log(2) / 4, c: -1, x: 0.5 }, x: { k: 0, c: 1, x: 0 } },
  ],
  [
    "the time of a stop in a DAE",
    "param c = 0.25; init x = 1, z = 0; x' = -x; 0 = z - x^2 - t; when x < c: stop",
    { to: 5 },
    { z: { c: 0.5 - 4 } },
  ],
  ["a switch, backward", "param c = 0.5; init x = 1; x' = x > c ? 1 : 3", { from: 1, to: 0 }, { x: { c: -2, x: 3 } }],
  [
    "sliding",
    "param f = 0.5; init x = 0, v = 1; x' = v; v' = 0.25 - f*sign(v)",
    { to: 10 },
    { x: { f: -8, v: 4 }, v: { f: 0, v: 0 } },
  ],
  [
    "an unknown that runs out",
    "param k = 1; init x = 1, y = 0; x' = -k; y' = x",
    { to: 2, nonnegative: ["x"] },
    { x: { k: 0, x: 0 }, y: { k: -0.5, x: 1 } },
  ],
  [
    "an unknown that has run out",
    "init x = 0, y = 0; x' = -1; y' = x",
    { to: 2, nonnegative: ["x"] },
    { x: { x: 0 }, y: { x: 0 } },
  ],
  [
    "a steady state that keeps a total",
    "param k = 3; init a = 1, b = 0; a' = b - k*a; b' = k*a - b",
    { steady: true },
    { a: { k: -1 / 16, a: 0.25, b: 0.25 } },
  ],
  [
    "a steady state that the member starts in",
    "param q = 4; init x = 2; x' = q - x^2",
    { steady: true },
    { x: { q: 0.25, x: 0 } },
  ],
  [
    "a steady start",
    "param q = 1, k = 2; init x = 0; x' = q - k*x",
    { to: 1, fromSteady: { q: 4 } },
    { x: { q: (1 - exp(-2)) / 2, k: -0.25 - 0.75 * exp(-2) - 1.5 * exp(-2), x: 0 } },
  ],
  [
    "a bounce",
    "param r = 0.5, g = 2; init x = 1, v = 0; x' = v; v' = -g; when x < 0: v = -r*v, x = 0",
    { to: 1.5 },
    { v: { r: 2, g: 1.5 / sqrt(4) - 1.5, x: 1.5 } },
  ],
];

describe.each([
  ["f64", "tangent", 1e-4],
  ["f64", "difference", 1e-4],
  ["f32", "tangent", 2e-3],
  ["f32", "difference", 2e-2],
])("in %s by %s", (precision, sensMethod, allowance) => {
  test.each(CASES)("%s", async (_, text, options, expected) => {
    const sens = Object.keys(Object.values(expected)[0]);
    const result = await solve(model(text), { backend: "cpu", precision, sensMethod, sens, audit: false, ...options });
    expect(result.report.failures).toEqual([]);
    for (const [column, row] of Object.entries(expected)) {
      sens.forEach((input, k) => {
        const value = result.values(`d(${column})/d(${result.sens[k]})`).at(-1);
        const error = Math.abs(value - row[input]) / (Math.abs(row[input]) || 1);
        expect(error, `${column} by ${input} is ${value}, not ${row[input]}`).toBeLessThan(allowance);
      });
    }
  });
});

const DECAY = model("param k = 2, V = 4; const c = 1; init x = 3, z = 0; r = k*x; x' = -r; 0 = z - x/V");
const run = (options) => solve(DECAY, { to: 1, backend: "cpu", rtol: 1e-9, ...options });

test("Jacobians are laid out by member, time, column and direction", async () => {
  const sens = ["V", { name: "both", along: { k: 2, "x(0)": -1 } }, "x"];
  const result = await run({ sens, save: [0.5, 1], members: grid({ k: [1, 2] }) });
  expect(result.derivatives).toEqual(["V", "both", "x(0)"].flatMap((by) => [`d(x)/d(${by})`, `d(z)/d(${by})`]));
  const expected = [1, 2].flatMap((k) =>
    [0.5, 1].flatMap((t) => [0, -6 * t - 1, 1, -3 / 16, (-6 * t - 1) / 4, 1 / 4].map((x) => x * exp(-k * t))),
  );
  expect([...result.jacobians()]).toEqual(expected.map((x) => expect.closeTo(x, 8)));
});

test("relative sensitivities are p/y dy/dp, and 0 for a column that stays 0", async () => {
  const result = await run({ sens: ["k", "V", "x"], sensRelative: true, output: { none: "x - x" } });
  expect([...result.jacobians()]).toEqual([-2, 0, 1, -2, -1, 1, 0, 0, 0].map((x) => expect.closeTo(x, 7)));
  expect(result.derivatives[0]).toBe("dlog(x)/dlog(k)");
});

test("sensitivities have a tolerance of their own", async () => {
  const oscillator = model("init x = 0, v = 0; x' = v; v' = -x");
  const errors = [];
  for (const sensRtol of [1e-4, 1e-8]) {
    const result = await solve(oscillator, { to: 10, sens: ["v"], sensRtol });
    errors.push(Math.abs(result.values("d(x)/d(v(0))")[0] - sin(10)) / sensRtol);
  }
  expect(Math.max(...errors)).toBeLessThan(10);
  expect(errors[0] * 1e-4).toBeGreaterThan(1e-7);
});

test("an infinite derivative fails its member", async () => {
  const result = await solve(model("init x = 0; x' = 0; output r = sqrt(x)"), { to: 1, sens: ["x"] });
  expect(result.status(0)).toBe("badoutput");
});

test("direct sensitivities warn that they are of first order", async () => {
  expect((await run({ sens: ["k"], sensMethod: "direct" })).report.warnings).toEqual([
    expect.stringMatching(/first order/),
  ]);
});

test.each([
  [{ sens: ["kk"] }, /no such input.*"k"/],
  [{ sens: ["c"] }, /not a parameter or an unknown/],
  [{ sens: ["r"] }, /not a parameter or an unknown/],
  [{ sens: ["z"] }, /z is algebraic/],
  [{ sens: ["x", "x(0)"] }, /twice/],
  [{ sens: [] }, /empty/],
  [{ sens: [{ name: "v", along: {} }] }, /a direction like/],
  [{ sens: [{ name: "v", along: { k: NaN } }] }, /weight of "k"/],
  [{ sensMethod: "difference" }, /needs inputs/],
  [{ sensRtol: 0 }, /needs inputs/],
  [{ sens: ["k"], sensMethod: "adjoint" }, /cannot be "adjoint"/],
  [{ sens: ["k"], sensRtol: 1e-9, precision: "f32", rtol: 1e-5 }, /f32 cannot reach a `sensRtol`/],
  [{ sens: ["k"], sensMethod: "direct", method: "rodas4" }, /direct.*kc-esdirk436/],
])("refuses %j", (options, message) => expect(run(options)).rejects.toThrow(message));
