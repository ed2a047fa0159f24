// Models whose values fall far below their peaks and matter later, each with its closed form.
import { loguniform, uniform } from "../../src/index.js";

const { exp, log } = Math;

const TROUGH = { depth: uniform(5, 300), k: loguniform(0.01, 100), x0: loguniform(1e-6, 1e6) };
const trough = (name, equations, truth) => ({
  name,
  model: `param depth = 40, k = 1, x0 = 1\nT = depth/k\n${equations}\nat 2*T: stop`,
  inputs: TROUGH,
  options: { to: 1e5 },
  truth,
});

export const SMALL_VALUES = [
  trough("a switch from decay to growth", "init x = x0\nx' = (t < T ? -k : k)*x", ({ x0 }) => ({ x: x0 })),
  trough("the same below zero", "init x = -x0\nx' = (t < T ? -k : k)*x", ({ x0 }) => ({ x: -x0 })),
  trough("a season", "init x = x0\nx' = -pi/2*k*sin(pi*t/T)*x", ({ x0 }) => ({ x: x0 })),
  trough("an event that sets the rate", "param r = -1\ninit x = x0\nx' = r*k*x\nat T: r = 1", ({ x0 }) => ({ x: x0 })),
  trough("a rate that is an unknown", "init x = x0, r = -2*k\nr' = 2*k/T\nx' = r*x", ({ x0 }) => ({ x: x0 })),
  trough(
    "two unknowns that grow only together",
    "init a = x0, b = x0\ngain = t < T ? 1 : 3\na' = k*(gain*b - 2*a)\nb' = k*(gain*a - 2*b)",
    ({ x0 }) => ({ a: x0, b: x0 }),
  ),
  trough(
    "an oscillation that is damped and then driven",
    "init x = x0, y = 0\nr = t < T ? -k : k\nx' = r*x - k*y/10\ny' = k*x/10 + r*y\noutput size = sqrt((x/x0)^2 + (y/x0)^2)",
    () => ({ size: 1 }),
  ),
  trough("a flux that is algebraic", "init x = x0, F = 0\n0 = F - (t < T ? -k : k)*x\nx' = F", ({ x0 }) => ({ x: x0 })),
  trough("an amount in a growing volume", "init x = x0, V = 1\nV' = 1/T\n(V*x)' = (t < T ? -k : k)*V*x", ({ x0 }) => ({
    x: x0 / 3,
  })),
  {
    ...trough("the derivative by an absent invader", "init x = 0\nx' = (t < T ? -k : k)*x", () => ({
      "d(x)/d(x(0))": 1,
    })),
    options: { to: 1e5, sens: ["x"] },
  },
  ...[
    ["an event", "x' = k*x\nat T: x = a"],
    ["a switch", "x' = t > T ? k*x + 2*k*a : 0"],
  ].map(([name, seeding]) => ({
    ...trough(`a washout that seeds growth through ${name}`, `init a = x0, x = 0\na' = -k*a\n${seeding}`, ({ x0 }) => ({
      x: x0,
    })),
    inputs: { ...TROUGH, depth: uniform(10, 300) },
    f64: true,
  })),
  {
    name: "the first time below a tiny threshold",
    model: "param K = 1e-3\ninit x = 1\nx' = -x",
    inputs: { K: loguniform(1e-18, 1e-2) },
    options: { to: 200, measure: { m: "first(x < K)" } },
    truth: ({ K }) => ({ m: -log(K) }),
  },
  {
    name: "doses that each kill a share",
    model: "param kill = 1\ninit N = 1e9\nN' = kill/20*N\nevery 1 from 0 to 29: N = N*exp(-kill)",
    inputs: { kill: uniform(0.2, 6) },
    options: { to: 600 },
    truth: () => ({ N: 1e9 }),
  },
  {
    name: "an event that amplifies what has decayed",
    model: "param depth = 1\ninit x = 1\nx' = -depth*x\nat 1: x = x*exp(depth)",
    inputs: { depth: uniform(5, 45) },
    options: { to: 1 },
    truth: () => ({ x: 1 }),
  },
  {
    ...trough("a trough of thousands of decades", "init x = x0\nx' = (t < T ? -k : k)*x", ({ x0 }) => ({ x: x0 })),
    inputs: { ...TROUGH, depth: loguniform(1e3, 1e4), k: loguniform(1, 100) },
    f64: true,
  },
  {
    name: "the logarithm of a washout",
    model: "param k = 1\ninit x = 1\nx' = -k*x\noutput y = log(x)",
    inputs: { k: uniform(1, 50) },
    options: { to: 1, columns: ["y"] },
    truth: ({ k }) => ({ y: -k }),
  },
  {
    name: "a washout that saturates a receptor",
    model: "param K = 1\ninit x = 1, y = 0\nx' = -x\ny' = x/(K + x)",
    inputs: { K: loguniform(1e-18, 1e-2) },
    options: { to: 200 },
    truth: ({ K }) => ({ y: log(1 + 1 / K) }),
  },
  {
    name: "a washout to a tiny threshold",
    model: "param K = 1e-3\ninit x = 1, y = 0\nx' = -x\ny' = x > K",
    inputs: { K: loguniform(1e-18, 1e-2) },
    options: { to: 200 },
    truth: ({ K }) => ({ y: -log(K) }),
  },
  {
    name: "growth that only some members have",
    model: "param later = -1\ninit x = 1\nx' = (t < 40 ? -1 : later)*x",
    inputs: { later: uniform(0.9, 1.1) },
    options: { to: 80 },
    truth: ({ later }) => ({ x: exp(40 * (later - 1)) }),
  },
  {
    name: "growth from a tiny supply",
    model: "param s = 1e-20\ninit big = 1, x = 0\nbig' = 0\nx' = s + x",
    inputs: { s: loguniform(1e-24, 1e-10) },
    options: { to: 50 },
    truth: ({ s }) => ({ x: s * (exp(50) - 1) }),
  },
  {
    name: "the invariant of predators and prey",
    model:
      "init x = 400, y = 50\nx' = x*(0.1 - 0.02*y)\ny' = y*(0.02*x - 0.4)\noutput H = 0.02*(x + y) - 0.4*log(x) - 0.1*log(y)",
    inputs: { x: uniform(50, 600) },
    options: { to: 1000 },
    truth: (p) => ({ H: 0.02 * (p["x(0)"] + 50) - 0.4 * log(p["x(0)"]) - 0.1 * log(50) }),
    floor: 1,
  },
];
