// Profiles, other optima and saddles, against closed forms.
import { expect, test } from "vitest";
import { fit } from "../../src/fit.js";
import { normal, parseModel, sample, uniform } from "../../src/index.js";
import { range, sum } from "../../src/support/arrays.js";

const Z = 1.959963984540054;

/** Seeded cases, each with a number from every range. */
function cases(count, ranges, seed = 0) {
  const marginals = Object.fromEntries(Object.entries(ranges).map(([name, [a, b]]) => [name, uniform(a, b)]));
  const columns = sample(marginals, { count, seed }).slice(0, count);
  return range(count).map((seed) => ({
    seed,
    ...Object.fromEntries(Object.keys(ranges).map((name, k) => [name, columns[k][seed]])),
  }));
}

const noise = (count, seed) => [...sample({ e: normal(0, 1) }, { count, seed }).slice(0, count)[0]];

/** A model whose outputs are formulas of its parameters, each measured once with a known deviation. */
function fitFormulas(parameters, measured, options) {
  const outputs = measured.map(([formula], k) => `output y${k} = ${formula}`).join("\n");
  const data = measured.flatMap(([, value, sd], k) => [
    [`y${k}`, [value]],
    [`y${k}_sd`, [sd]],
  ]);
  const model = parseModel(`param ${parameters}\ninit x = 0\nx' = 0\n${outputs}`);
  return fit(model, { t: [0], ...Object.fromEntries(data) }, options);
}

function expectInterval({ low, high }, [from, to]) {
  expect(Math.abs(low - from) + Math.abs(high - to), `${low} to ${high}`).toBeLessThan(3e-3 * (to - from));
}

test.each(cases(16, { scale: [-200, 200], offset: [0, 3], noise: [-3, -0.5], width: [1, 4] }))(
  "a line has the textbook's intervals, at any scale and correlation: case $seed",
  async (own) => {
    const scale = 10 ** own.scale;
    const t = range(8).map((k) => 10 ** own.offset + k);
    const y = noise(8, own.seed).map((e, k) => 2 + t[k] / t[0] + 10 ** own.noise * e);
    const [meanT, meanY] = [sum(t) / 8, sum(y) / 8];
    const stt = sum(t.map((x) => (x - meanT) ** 2));
    const slope = sum(t.map((x, k) => (x - meanT) * y[k])) / stt;
    const squares = sum(t.map((x, k) => (y[k] - meanY - slope * (x - meanT)) ** 2));
    // With the noise level profiled out, nll = n/2 log(squares) + constant.
    const radius = Math.sqrt(squares * Math.expm1(Z ** 2 / 8));
    const truths = [
      [meanY - slope * meanT, radius * Math.sqrt(1 / 8 + meanT ** 2 / stt)],
      [slope, radius / Math.sqrt(stt)],
    ];
    const [a, b] = truths.map(([x, r]) => ({ lin: [-1, 2].map((side) => (x + side * r * 10 ** own.width) * scale) }));
    const model = parseModel("param a = 0, b = 0\ninit x = 0\nx' = 0\noutput y = a + b*t");
    const { report } = await fit(
      model,
      { t, y: y.map((x) => x * scale) },
      { estimate: { a, b }, starts: 2, profile: true },
    );
    expect([report.alternatives, report.warnings]).toEqual([[], []]);
    truths.forEach(([x, r], k) => expectInterval(report.profiles[k], [(x - r) * scale, (x + r) * scale]));
  },
);

test.each(cases(12, { bend: [0, 3], sd: [-2, 0], depth: [-3, -1] }))(
  "a profile follows a narrow, winding valley: case $seed",
  async (own) => {
    // Whatever a is, b can follow it, so the profile of a is that of its own measurement.
    const [sd, bend] = [10 ** own.sd, 1 + own.bend];
    const measured = [
      ["a", 1, sd],
      [`b - sin(${bend / sd}*a)`, 0, 10 ** own.depth],
    ];
    const estimate = { a: { lin: [-5, 5] }, b: { lin: [-3, 3] } };
    const { report } = await fitFormulas("a = 1, b = 0", measured, { estimate, starts: 1, profile: true });
    expectInterval(report.profiles[0], [1 - Z * sd, 1 + Z * sd]);
    expect(report.alternatives).toEqual([]);
  },
);

test.each(cases(12, { place: [0.3, 0.8], sd: [0.05, 0.15], shift: [2.5, 4] }))(
  "an end moves out where another valley is lower: case $seed",
  async ({ place, sd, shift }) => {
    // Near b = -place, a is measured as 0. Near b = place, behind a high barrier, it is measured as shift*sd, at a cost.
    const [side, cost] = ["(1 + tanh(50*b))/2", 1];
    const measured = [
      [`a - ${shift * sd}*${side}`, 0, sd],
      [`b^2`, place ** 2, 1e-3],
      [side, 0, 1 / Math.sqrt(2 * cost)],
    ];
    const estimate = { a: { lin: [-2, 2] }, b: { lin: [-1, 1] } };
    const { report } = await fitFormulas(`a = 0, b = ${-place}`, measured, { estimate, starts: 1, profile: true });
    expectInterval(report.profiles[0], [-Z * sd, (shift + Math.sqrt(Z ** 2 - 2 * cost)) * sd]);
    expect(report.alternatives).toMatchObject([{ estimates: { b: expect.closeTo(place, 3) } }]);
    const { values, nll } = report.profiles[0];
    const truth = (a) => report.nll + Math.min((a / sd) ** 2 / 2, cost + (a / sd - shift) ** 2 / 2);
    expect(nll).toEqual(values.map((a) => expect.closeTo(truth(a), 2)));
  },
);

test("a profile that finds a better fit gives that as the estimates", async () => {
  const measured = [
    ["a", 0, 0.1],
    ["b^2", 0.25, 1e-3],
    ["b", 0.5, 0.3],
  ];
  const options = { estimate: { a: { lin: [-2, 2] }, b: { lin: [-1, 1] } }, starts: 1, profile: true };
  const { rows, report } = await fitFormulas("a = 0, b = -0.5", measured, options);
  expect(rows[1].estimate).toBeCloseTo(0.5, 4);
  expectInterval(report.profiles[0], [-Z * 0.1, Z * 0.1]);
  expect(report.warnings).toEqual([expect.stringMatching(/estimates come from a profile/)]);
});

test("an end is open at a bound and where the model fails, and lies on a jump", async () => {
  const profile = async (formula, lin) =>
    (await fitFormulas("a = 0", [[formula, 0, 1]], { estimate: { a: { lin } }, starts: 1, profile: true })).report;
  expect((await profile("a", [-1, 9])).profiles).toMatchObject([{ low: NaN, high: expect.closeTo(Z, 3) }]);
  expect((await profile("a > 1 ? 9 : a", [-9, 9])).profiles[0].high).toBeCloseTo(1, 3);
  const failing = await profile("a + 1e-9*sqrt(1 - a)", [-9, 9]);
  expect(failing.profiles[0].high).toBeNaN();
  expect(failing.warnings).toEqual([expect.stringMatching(/upper end of the profile of a is open.*beyond (1|0.999)/)]);
});

const ORAL = parseModel(
  "param ka = 1, ke = 0.1, V = 10\ninit gut = 100, blood = 0\ngut' = -ka*gut\nblood' = ka*gut - ke*blood\noutput c = blood/V",
);

test.each(cases(8, { rate: [-3, 3], ratio: [3, 20], volume: [-2, 3] }))(
  "absorption and elimination can change places, and the fit says so: case $seed",
  async ({ seed, rate, ratio, volume }) => {
    const [ke, ka, V] = [10 ** rate, ratio * 10 ** rate, 10 ** volume];
    const t = [0.02, 0.05, 0.1, 0.2, 0.4, 0.7, 1, 1.5, 2, 3].map((x) => x / ke);
    const c = noise(10, seed).map(
      (e, k) => (100 / V) * ((Math.exp(-ke * t[k]) - Math.exp(-ka * t[k])) / (1 - ke / ka) + 0.005 * e),
    );
    const rates = { log: [ke / 10, ka * 10] };
    const options = { estimate: { ka: rates, ke: rates, V: { log: [V / 100, V * 100] } }, starts: 16, seed };
    const { rows, report } = await fit(ORAL, { t, c }, { ...options, profile: seed < 2 });
    const [a, e, v] = rows.map(({ estimate }) => estimate);
    expect(report.alternatives).toHaveLength(1);
    const [{ nll, estimates }] = report.alternatives;
    expect([estimates.ka / e, estimates.ke / a, estimates.V / ((v * e) / a), nll - report.nll + 1]).toEqual(
      Array(4).fill(expect.closeTo(1, 2)),
    );
    expect(report.warnings).toEqual([expect.stringMatching(/^Another optimum .*ka = /)]);
    for (const { low, high } of report.profiles?.slice(0, 2) ?? [])
      expect([low < Math.min(a, e), high > Math.max(a, e)]).toEqual([true, true]);

    const middle = Math.sqrt(ka * ke);
    const estimate = { ...options.estimate, ka: { log: [middle, ka * 10] }, ke: { log: [ke / 10, middle] } };
    expect((await fit(ORAL, { t, c }, { ...options, estimate })).report.warnings).toEqual([]);
  },
);

test.each([
  [1.5, 1],
  [2.5, 0],
])("an optimum that is worse by %d is named %i times", async (cost, count) => {
  const measured = [
    ["a^2", 1, 1e-3],
    ["a", 1, Math.sqrt(2 / cost)],
  ];
  const { report } = await fitFormulas("a = 1", measured, { estimate: { a: { lin: [-2, 2] } }, starts: 8 });
  expect(report.alternatives.map(({ nll }) => nll - report.nll)).toEqual(Array(count).fill(expect.closeTo(cost, 3)));
});

test("a flat, curved valley is one optimum", async () => {
  const measured = [
    ["a*b", 2, 0.01],
    ["c", 1, 0.1],
  ];
  const bounds = { lin: [0.1, 10] };
  const { report } = await fitFormulas("a = 1, b = 1, c = 1", measured, {
    estimate: { a: bounds, b: bounds, c: bounds },
  });
  expect(report).toMatchObject({ alternatives: [], undetermined: ["a", "b"] });
});

// At the start, where all parameters equal `at`, the gradient is zero. Each can be fitted exactly.
const SADDLES = {
  maximum: [["A^2", 1]],
  "fourth power": [["A^4", 1]],
  inflection: [["A^3", -1]],
  product: [["A*B", -1]],
  "triple product": [["A*B*C", 1]],
  symmetry: [
    ["A + B", 0],
    ["A*B", -1],
  ],
  "far side of a circle": [
    ["cos(A)", -1],
    ["sin(A)", 0],
  ],
};

test.each(Object.keys(SADDLES))("a start on a %s is moved off it, at any place and scale", async (kind) => {
  for (const own of cases(8, { at: [-3, 3], scale: [-6, 6], width: [0.6, 3], sd: [-3, -0.5] })) {
    const [scale, sd] = [10 ** own.scale, 10 ** own.sd];
    const at = own.at * scale;
    const names = ["a", "b", "c"].filter((name) => SADDLES[kind].join().includes(name.toUpperCase()));
    const scaled = (formula) => formula.replace(/[ABC]/g, (name) => `((${name.toLowerCase()} - ${at})/${scale})`);
    const measured = SADDLES[kind].map(([formula, value]) => [scaled(formula), value, sd]);
    // In every other case the start is on a bound too.
    const ends = [-1, own.seed % 2 && kind !== "product" && kind !== "symmetry" && kind !== "triple product" ? 0 : 1];
    const estimate = Object.fromEntries(
      names.map((name) => [name, { lin: ends.map((x) => at + x * scale * 10 ** own.width) }]),
    );
    const { report } = await fitFormulas(names.map((name) => `${name} = ${at}`).join(), measured, {
      estimate,
      starts: 1,
    });
    const least = measured.length * Math.log(sd * Math.sqrt(2 * Math.PI));
    expect([report.converged, report.nll - least], JSON.stringify(own)).toEqual([true, expect.closeTo(0, 3)]);
  }
});

test.each([1, 3])("two equal rates part, and their mirror image is named, with %i intervals", async (intervals) => {
  const model = parseModel("param a = 1, b = 1\ninit x = 1, y = 1\nx' = -a*x\ny' = -b*y\noutput s = x + y");
  const t = [0.2, 0.5, 1, 2, 3, 5, 8];
  const data = { t, s: t.map((t) => Math.exp(-0.3 * t) + Math.exp(-2 * t)), s_sd: t.map(() => 0.01) };
  const rates = { log: [0.01, 100] };
  const run = (starts) => fit(model, data, { estimate: { a: rates, b: rates }, starts, intervals });
  const [one, many] = [await run(1), await run(8)];
  expect(one.report.converged).toBe(true);
  expect(one.rows.map(({ estimate }) => estimate).sort()).toEqual([expect.closeTo(0.3, 3), expect.closeTo(2, 2)]);
  const [a, b] = many.rows.map(({ estimate }) => expect.closeTo(estimate, 2));
  expect(many.report.alternatives).toMatchObject([{ estimates: { a: b, b: a } }]);
});

test("multiple shooting gives the profiles of single shooting", async () => {
  const model = parseModel("param w = 2, d = 0.1\ninit x = 1, v = 0\nx' = v\nv' = -w^2*x - d*v");
  const t = range(24).map((k) => (k + 1) / 3);
  const x = noise(24, 0).map((e, k) => Math.exp(-0.05 * t[k]) * Math.cos(2 * t[k]) + 0.1 * e);
  const options = { estimate: { w: { lin: [1, 3] }, d: { lin: [-1, 1] } }, starts: 2, profile: true };
  const [single, multiple] = [
    await fit(model, { t, x }, options),
    await fit(model, { t, x }, { ...options, intervals: 4 }),
  ];
  expect(multiple.report.warnings).toEqual([]);
  single.report.profiles.forEach(({ low, high }, k) => expectInterval(multiple.report.profiles[k], [low, high]));
});

test("large residuals do not make a descent creep", async () => {
  // Brown and Dennis's function, problem 16 of Moré, Garbow and Hillstrom (1981), whose least sum of squares is 85822.2.
  const model = parseModel(
    "param a = 25, b = 5, c = -5, d = -1\ninit x = 0\nx' = 0\noutput y = (a + t*b - exp(t))^2 + (c + d*sin(t) - cos(t))^2",
  );
  const t = range(20).map((k) => (k + 1) / 5);
  const estimate = Object.fromEntries(["a", "b", "c", "d"].map((name) => [name, { lin: [-50, 50] }]));
  const { report } = await fit(model, { t, y: t.map(() => 0) }, { estimate, starts: 1 });
  expect(20 * report.sd ** 2).toBeCloseTo(85822.2, 0);
  expect([report.converged, report.iterations < 50]).toEqual([true, true]);
});
