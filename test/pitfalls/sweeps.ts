// Models with a hard part whose place, width and scale are drawn at random, each with its closed form.
import { loguniform, uniform } from "../../src/index.js";

const { PI, abs, acos, asin, atan, cos, exp, floor, log, max, min, sin, sqrt } = Math;

const PULSE = { c: uniform(20, 980), w: loguniform(1e-3, 1), A: loguniform(1e-6, 1e6) };
/** A first pulse gives the unknown a size, so that the second is not found by an absolute tolerance of next to zero. */
const twoPulses = (shape) => `param c = 1, w = 1, A = 1\ninit x = A*w\nx' = A*(${shape})`;
const pulse = (name, shape, area) => ({
  name,
  model: twoPulses(shape),
  inputs: PULSE,
  options: { to: 1000 },
  truth: (p) => ({ x: p.A * (p.w + area(p)) }),
});
const onClock = (sweep) => ({
  ...sweep,
  name: `${sweep.name}, of a clock`,
  model: `${sweep.model.replace(/\bt\b/g, "clock")}\ninit clock = 0\nclock' = 1`,
});

const SMOOTH_PULSES = [
  pulse("Gaussian", "exp(-((t - c)/w)^2)", ({ w }) => w * sqrt(PI)),
  pulse("Lorentzian", "1/(1 + ((t - c)/w)^2)", ({ c, w }) => w * (atan((1000 - c) / w) + atan(c / w))),
  pulse("two tanh", "tanh((t - c)/w) - tanh((t - c)/w - 2)", ({ w }) => 4 * w),
  pulse("two logistic edges", "1/(1 + exp(-(t - c)/w)) - 1/(1 + exp(3 - (t - c)/w))", ({ w }) => 3 * w),
  pulse("sech", "1/cosh((t - c)/w)", ({ w }) => PI * w),
  pulse("a power of 2", "2^(-((t - c)/w)^2)", ({ w }) => w * sqrt(PI / log(2))),
];

/** The number of periods of `sin(omega*t)` in a run to 100. */
const PERIODS = { n: uniform(3, 200), A: loguniform(1e-3, 1e3), level: uniform(0.5, 0.999) };
const periodic = (rate) => `param n = 1, A = 1, level = 0.5\ninit x = 0\nomega = 2*pi*floor(n)/100\nx' = A*(${rate})`;

export const FORCING = [
  ...SMOOTH_PULSES,
  ...SMOOTH_PULSES.slice(0, 3).map(onClock),
  {
    name: "the crests of a wave",
    model: periodic("max(0, sin(omega*t) - level)"),
    inputs: PERIODS,
    options: { to: 100 },
    truth: ({ A, level }) => ({ x: (100 * A * (sqrt(1 - level ** 2) - level * acos(level))) / PI }),
  },
  {
    name: "a high power of a wave",
    model: periodic("sin(omega*t)^400"),
    inputs: PERIODS,
    options: { to: 100 },
    truth: ({ A }) => ({
      x: Array.from({ length: 200 }).reduce((x, _, k) => (x * (2 * k + 1)) / (2 * k + 2), 100 * A),
    }),
  },
  {
    name: "a pulse after each corner of mod",
    model: twoPulses("exp(-((mod(t, 1000) - c)/w)^2)"),
    inputs: PULSE,
    options: { to: 3000 },
    truth: ({ A, w }) => ({ x: A * w * (1 + 3 * sqrt(PI)) }),
  },
  {
    name: "a transit chain after each event",
    model: `param k = 1, last = 0\ninit x = 0\nevery 168: last = t\ns = k*(t - last)\nx' = k*s^4*exp(-s)/24`,
    inputs: { k: loguniform(0.5, 200) },
    options: { to: 600 },
    truth: () => ({ x: 4 }),
  },
  {
    name: "a pulse that drives only a derivative",
    model: twoPulses("exp(-((t - c)/w)^2)").replace("init x = A*w", "init x = 1").replace("A = 1", "A = 0"),
    inputs: { c: PULSE.c, w: PULSE.w },
    options: { to: 1000, sens: ["A"] },
    truth: ({ w }) => ({ "d(x)/d(A)": w * sqrt(PI) }),
  },
  {
    name: "a pulse in a constraint",
    model: `param c = 1, w = 1, A = 1\ninit x = A*w, z = 0\n0 = z - A*exp(-((t - c)/w)^2)\nx' = z`,
    inputs: PULSE,
    options: { to: 1000 },
    truth: ({ A, w }) => ({ x: A * w * (1 + sqrt(PI)) }),
  },
  {
    name: "a pulse of an algebraic clock",
    model: `${twoPulses("1/(1 + z^4)")}\ninit z = 0\n0 = z - (t - c)/w`,
    inputs: PULSE,
    options: { to: 1000 },
    truth: ({ A, w }) => ({ x: A * w * (1 + PI / sqrt(2)) }),
  },
  {
    name: "a pulse in a measure",
    model: `param c = 1, w = 1, A = 1\ninit x = A\nx' = 0`,
    inputs: PULSE,
    options: { to: 1000, measure: { m: "max(x*(1 + exp(-((t - c)/w)^2)))" } },
    truth: ({ A }) => ({ m: 2 * A }),
  },
];

/** x falls from 100, and is within `w*c` of `c` for a time that has a closed form. */
const WINDOW = { c: uniform(2, 98), w: loguniform(1e-4, 1e-2) };
const falling = (rest) => `param c = 5, w = 0.01\ninit x = 100, n = 0\nx' = -x/10\n${rest}`;

export const KINKS = [
  pulse("a triangle", "max(0, 1 - abs(t - c)/w)", ({ w }) => w),
  onClock(pulse("a triangle", "max(0, 1 - abs(t - c)/w)", ({ w }) => w)),
  onClock(pulse("a trapezium", "max(0, min(min((t - c)/w, 3 - (t - c)/w), 1))", ({ w }) => 2 * w)),
  onClock(pulse("a semicircle", "sqrt(max(0, 1 - ((t - c)/w)^2))", ({ w }) => (PI * w) / 2)),
  {
    name: "a window of the state, from zero",
    model: falling("n' = x/10*max(0, 1 - abs(x/c - 1)/w)"),
    inputs: WINDOW,
    options: { to: 100 },
    truth: ({ c, w }) => ({ n: c * w }),
  },
  {
    name: "a smooth window of the state",
    model: falling("n' = x/10*exp(-((x - c)/(c*w))^2)").replace("n = 0", "n = c*w"),
    inputs: { ...WINDOW, c: uniform(2, 90) },
    options: { to: 100 },
    truth: ({ c, w }) => ({ n: c * w * (1 + sqrt(PI)) }),
  },
  {
    name: "a smooth window where two unknowns meet",
    model: falling("init y = c\ny' = -y/20\nn' = x/(20*y)*exp(-((x/y - 1)/w)^2)").replace("n = 0", "n = w"),
    inputs: { ...WINDOW, c: uniform(2, 90) },
    options: { to: 100 },
    truth: ({ w }) => ({ n: w * (1 + sqrt(PI)) }),
  },
  ...["abs(x/c - 1) < w", "max(x/c - 1, 1 - x/c) < w", "exp(-((x/c - 1)/w)^2) > 0.5"].map((condition) => ({
    name: `an event when ${condition}`,
    model: falling(`n' = 0\nwhen ${condition}: n = n + 1`),
    inputs: WINDOW,
    options: { to: 100 },
    truth: () => ({ n: 1 }),
  })),
  {
    name: "windows in measures",
    model: falling("n' = 0"),
    inputs: WINDOW,
    options: {
      to: 100,
      measure: {
        top: "max(max(0, 1 - abs(x/c - 1)/w) + 1)",
        gate: "max(abs(x/c - 1) < w)",
        seen: "first(abs(x/c - 1) < w)",
      },
    },
    truth: ({ c, w }) => ({ top: 2, gate: 1, seen: 10 * log(100 / (c * (1 + w))) }),
  },
  {
    name: "crossings of an algebraic unknown",
    model: "param omega = 1, level = 0.9\ninit z = 0, n = 0\n0 = z - sin(omega*t)\nn' = 0\nwhen z > level: n = n + 1",
    inputs: { omega: loguniform(0.5, 20), level: uniform(0.1, 0.999) },
    options: { to: 10 },
    truth: ({ omega, level }) => ({ n: floor((10 * omega - asin(level)) / (2 * PI)) + 1 }),
  },
  {
    name: "a narrow parabola in a constraint",
    model:
      "param c = 1, w = 1\ninit s = 0, z = 0, n = 0\ns' = 1\n0 = z*(1 + ((s - c)/w)^2) - 1\nn' = 0\nwhen z > 0.5: n = n + 1",
    inputs: { c: PULSE.c, w: loguniform(0.05, 10) },
    options: { to: 1000 },
    truth: () => ({ n: 1 }),
  },
  {
    name: "200 conditions",
    model:
      "param w = 0.1, v = 1\ninit x = 0, n = 0\nx' = v\nn' = " +
      Array.from({ length: 100 }, (_, k) => `(x > ${k + 0.5} and x < ${k + 0.5} + w)`).join(" + "),
    inputs: { w: loguniform(1e-2, 0.4), v: uniform(1, 2) },
    options: { to: 100 },
    count: 16,
    truth: ({ w, v }) => ({ n: (100 * w) / v }),
  },
  {
    name: "a kink in a table that sets in from zero",
    model: "param level = 50, A = 1\ninit x = 0\ntable u = linear(0: 0, 100: 100, 200: 0)\nx' = A*max(0, u - level)",
    inputs: { level: uniform(1, 99), A: PULSE.A },
    options: { to: 200 },
    truth: ({ level, A }) => ({ x: A * (100 - level) ** 2 }),
  },
  {
    name: "the derivative of a peak on a kink",
    model: "param s = 1, slope = 1\ninit x = 0\nx' = 1",
    inputs: { s: uniform(0.1, 2.9), slope: loguniform(0.01, 100) },
    options: { to: 3, measure: { m: "max(min(x, s + slope*(s - x)))" }, sens: ["s"] },
    truth: ({ s }) => ({ m: s, "d(m)/d(s)": 1 }),
  },
  ...[
    ["a Gaussian around zero", "exp(-(T/w)^2)", sqrt(PI)],
    ["a sech around zero", "1/cosh(T/w)", PI],
    ["one threshold squared", "1 - tanh((T - 5)/w)^2", 2],
    ["one threshold used twice", "s*(1 - s)\ns = 1/(1 + exp(-(T - 5)/w))", 1],
  ].map(([name, shape, area]) => ({
    name: `a latent heat with ${name}`,
    model: `param w = 1, heat = 1, cold = 20\ninit T = -cold\nT' = 1/(1 + heat/w*bell)\nbell = ${shape}`,
    // An error made while melting is multiplied by heat/w afterwards, which bounds that ratio.
    inputs: { w: loguniform(0.03, 1), heat: uniform(1, 30), cold: uniform(20, 50) },
    options: { to: 200 },
    truth: ({ heat, cold }) => ({ T: 200 - cold - heat * area }),
  })),
  {
    name: "the derivative of a peak at a jump",
    model: "param T = 2\ninit c = 0\nq = t < T ? 1 : 0\nc' = q - c/10",
    inputs: { T: uniform(0.1, 19) },
    options: { to: 20, measure: { m: "max(c + q)" }, columns: ["m"], sens: ["T"] },
    truth: ({ T }) => ({ m: 11 - 10 * exp(-T / 10), "d(m)/d(T)": exp(-T / 10) }),
  },
  {
    name: "the derivative of a sharp peak",
    // A only rescales time, so the peak is proportional to it.
    model:
      "param A = 1e10, E = 24000\ninit T = 800, Y = 1\nheating = 2200*A*Y*exp(-E/T)\nY' = -heating/2200\nT' = heating",
    inputs: { A: loguniform(1e10, 1e12), E: uniform(12_000, 24_000) },
    options: { to: 100, measure: { peak: "max(heating)" }, columns: ["peak"], sens: ["A"], sensRelative: true },
    f64: true,
    truth: () => ({ "dlog(peak)/dlog(A)": 1 }),
  },
];

export const SIGNS = [
  {
    name: "saturable elimination conserves mass",
    model: "param Km = 1, V = 10, dose = 100\ninit x = dose, p = 0\nx -> p: V*dose*x/(Km*dose + x)",
    inputs: { Km: loguniform(1e-12, 1e-2), V: loguniform(0.1, 100), dose: loguniform(1e-6, 1e6) },
    options: { to: 30, output: { left: "x/dose", total: "(x + p)/dose", signed: "x >= 0" } },
    truth: () => ({ left: 0, total: 1, signed: 1 }),
    within: { f64: 1e-12, f32: 1e-5 },
    floor: 1,
  },
  {
    name: "dimerisation",
    model: "param k = 1\ninit A = 1, D = 0\n2 A -> D: k*A^2",
    inputs: { k: loguniform(1, 1e12) },
    options: { to: 1e8 },
    truth: () => ({ D: 0.5 }),
  },
  {
    name: "a tank that runs dry",
    model: "param k = 1, n = 0.5\ninit h = 4\nh' = -k*h^n",
    inputs: { k: uniform(0.1, 3), n: uniform(0.2, 0.8) },
    options: { to: 12 },
    truth: ({ k, n }) => ({ h: max(0, 4 ** (1 - n) - (1 - n) * k * 12) ** (1 / (1 - n)) }),
    floor: 1e-2,
  },
  {
    name: "a broken power of a washout",
    model: "param ka = 1, ke = 1\ninit gut = 100, c = 0\ngut' = -ka*gut\nc' = ka*gut - ke*c",
    inputs: { ka: loguniform(1, 100), ke: loguniform(0.3, 0.9) },
    options: { to: 168, save: [96, 120, 144, 168], output: { effect: "c^1.5" }, measure: { low: "min(sqrt(c))" } },
    truth: () => ({ effect: 0, low: 0 }),
    floor: 1e-3,
  },
  {
    name: "an inflow of either sign leaves its unknown free, and not the other",
    model: "param u = 1, Km = 1\ninit x = 1, z = 100\nx' = u - x\nz' = -10*z/(Km + z)",
    inputs: { u: uniform(-2, 2), Km: loguniform(1e-9, 1e-3) },
    options: { to: 30 },
    truth: ({ u }) => ({ x: u + (1 - u) * exp(-30), z: 0 }),
    floor: 1e-2,
  },
  {
    name: "a forcing takes an unknown just below zero and back",
    model: "param offset = 1, T = 1\ninit x = offset\nx' = cos(t)\nwhen t > T: stop",
    inputs: { offset: uniform(0.9, 1.01), T: uniform(4.3, 5.1) },
    options: { to: 6, measure: { low: "min(x)" } },
    truth: ({ offset, T }) => ({ x: offset + sin(T), low: offset + sin(min(T, 1.5 * PI)) }),
    floor: 0.05,
  },
];

const inHistory = (name, history, area) => ({
  name,
  model: `param c = 6, w = 1\ninit x = 0, y = w\nhistory x = ${history}\nx' = 0\ny' = delay(x, 100)`,
  inputs: { c: uniform(10, 90), w: loguniform(0.01, 1) },
  options: { to: 200, sens: ["w"] },
  truth: ({ w }) => ({ y: w * (1 + area), "d(y)/d(w)": 1 + area }),
});

export const DELAYS = [
  inHistory("a square pulse in the history", "t > -c and t < w - c", 1),
  inHistory("a triangle in the history", "max(0, 1 - abs(t + c)/w)", 1),
  inHistory("a smooth pulse in the history", "exp(-((t + c)/w)^2)", sqrt(PI)),
  {
    name: "a delayed formula of the time and a parameter",
    model: "param tau = 1, k = 1\ninit y = 0\ny' = delay(sin(t), tau) + delay(k, tau)",
    inputs: { tau: loguniform(0.01, 100), k: uniform(1, 2) },
    options: { to: 10, sens: ["tau"] },
    truth: ({ tau, k }) => ({ y: cos(tau) - cos(10 - tau) + 10 * k, "d(y)/d(tau)": -sin(tau) - sin(10 - tau) }),
    floor: 0.1,
  },
  {
    name: "a stiff term behind a short delay",
    // The forcing makes sin(t) + 2 the solution.
    model:
      "param k = 1e3, share = 0.1\ntau = share/k\ninit x = 2\nhistory x = sin(t) + 2\n" +
      "x' = cos(t) - k*(delay(x, tau) - sin(t - tau) - 2)",
    inputs: { k: loguniform(1e3, 1e6), share: loguniform(1e-4, 0.3) },
    options: { to: 100, maxSteps: 25_000 },
    count: 48,
    truth: () => ({ x: sin(100) + 2 }),
  },
];

export const STARTS = [
  ["q*abs(q) - h", ({ h }) => sqrt(h)],
  ["q^3 - h", ({ h }) => h ** (1 / 3)],
  ["sqrt(q) - h", ({ h }) => h ** 2],
  ["log(q) - log(h)", ({ h }) => h],
].map(([equation, root]) => ({
  name: `a guess of 0 for ${equation}`,
  model: `param h = 1\ninit x = 0, q = 0\nx' = q\n0 = ${equation}`,
  inputs: { h: loguniform(1e-4, 1e4) },
  options: { to: 1 },
  truth: (p) => ({ x: root(p) }),
}));

const titration = (name, equations) => ({
  name,
  model: `param r = 0.02, Kw = 1e-14\ninit Na = 0, H = 0.1\nNa' = r\n${equations}`,
  inputs: { r: uniform(0.008, 0.05), Kw: loguniform(1e-14, 1e-6) },
  options: { to: 15 },
  truth: ({ r, Kw }) => ({ H: (2 * Kw) / (15 * r - 0.1 + sqrt((15 * r - 0.1) ** 2 + 4 * Kw)) }),
  f64: true,
});

export const SINGULARITIES = [
  {
    name: "a pole just beyond full conversion",
    model: "param Km = 1, S0 = 100, V = 10\ninit P = 0\nP' = V*(S0 - P)/(Km + S0 - P)",
    inputs: { Km: loguniform(1e-9, 1), S0: uniform(10, 100), V: uniform(5, 50) },
    options: { to: 50 },
    truth: ({ S0 }) => ({ P: S0 }),
    f64: true,
  },
  {
    name: "a pole in two unknowns",
    model: "param Km = 1, S0 = 100\ninit P = 0, Q = 0\nv = 10*(S0 - P - Q)/(Km + S0 - P - Q)\nP' = v\nQ' = v/3",
    inputs: { Km: loguniform(0.02, 1), S0: uniform(10, 100) },
    options: { to: 50 },
    truth: ({ S0 }) => ({ P: 0.75 * S0 }),
  },
  titration("a titration with a pole between its roots", "0 = H + Na - 0.1 - Kw/H"),
  titration("a titration with two roots", "init OH = 0\n0 = H + Na - 0.1 - OH\nH*OH = Kw"),
  {
    name: "tight binding, past the point of equal totals",
    model: "param Kd = 1, r = 1\ninit T = 0, L = 0, C = 0\nT' = r\n0 = L + C - T\nKd*C = L*(1 - C)",
    inputs: { Kd: loguniform(1e-10, 1e-5), r: uniform(0.2, 2) },
    options: { to: 10 },
    truth: ({ r }) => ({ C: 1, L: 10 * r - 1 }),
    f64: true,
  },
];

export const NARROW_RANGE = [
  ...["K^4/(K^4 + x^4)", "1/(K^4 + x^4)*K^4", "(K/(K^4 + x^4)^0.25)^4"].map((rate) => ({
    name: `an overflow in ${rate}`,
    model: `param K = 1, ratio = 1\ninit x = ratio*K, y = 0\nx' = 0\ny' = ${rate}`,
    inputs: { K: loguniform(1e8, 4e9), ratio: uniform(0.5, 4) },
    options: { to: 1 },
    truth: ({ ratio }) => ({ y: 1 / (1 + ratio ** 4) }),
  })),
  {
    name: "an overflow in an output",
    model: "param K = 1, ratio = 1\ninit x = ratio*K\nx' = 0\noutput y = K^4/(K^4 + x^4)",
    inputs: { K: loguniform(1e8, 4e9), ratio: uniform(0.5, 4) },
    options: { to: 1 },
    truth: ({ ratio }) => ({ y: 1 / (1 + ratio ** 4) }),
  },
  {
    name: "a late forcing",
    model: "param T = 1\ninit x = 0\nx' = t > T ? sin(t - T) : 0\nat T + 10: stop",
    inputs: { T: loguniform(1, 1e7) },
    options: { to: 2e7 },
    truth: () => ({ x: 1 - cos(10) }),
  },
];

export const wrongBy = (value, truth, least = 0) =>
  abs(value - truth) / (abs(truth) + least) || (value === truth ? 0 : Infinity);
