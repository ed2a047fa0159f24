import { expect, test } from "vitest";
import { fit } from "../../src/fit.js";
import { linspace, logspace, normal, parseModel, sample, solve } from "../../src/index.js";
import { range } from "../../src/support/arrays.js";
import { readData } from "../../src/tables.js";
import { modelFile } from "../support/solving.js";
import { gpuTargets } from "../support/targets.js";

const byName = ({ rows }) => Object.fromEntries(rows.map((row) => [row.name, row]));

/** The model's own values at some times, with seeded noise. */
async function measured(model, t, sds, seed) {
  const { values } = await solve(model, { to: t.at(-1), save: t, rtol: 1e-10 });
  const noise = sample(Object.fromEntries(Object.entries(sds).map(([name, sd]) => [name, normal(0, sd)])), {
    count: t.length,
    seed,
  }).slice(0, t.length);
  return {
    t,
    ...Object.fromEntries(Object.keys(sds).map((name, k) => [name, values(name).map((x, i) => x + noise[k][i])])),
  };
}

const robertson = parseModel(modelFile("robertson"));
const TRUE = { k1: 0.04, k2: 3e7, k3: 1e4 };
const WIDE = { k1: { log: [1e-3, 10] }, k2: { log: [1e5, 1e9] }, k3: { log: [1e1, 1e5] } };
const robertsonData = async (seed) => {
  const t = [...logspace(1e-3, 1e4, 22)];
  return {
    ...(await measured(robertson, t, { y1: 0.01, y2: 1e-6 }, seed)),
    y1_sd: t.map(() => 0.01),
    y2_sd: t.map(() => 1e-6),
  };
};

test("Robertson's constants are recovered from far away, and their standard errors match the spread", async () => {
  const first = await fit(robertson, await robertsonData(0), { estimate: WIDE, set: { k1: 10, k2: 1e5, k3: 10 } });
  expect(first.report).toMatchObject({ converged: true, undetermined: [], warnings: [] });
  expect(first.report.reachedBest).toBeGreaterThan(25);

  const scores = { k1: [], k2: [], k3: [] };
  for (const seed of range(60)) {
    const { rows } =
      seed === 0 ? first : await fit(robertson, await robertsonData(seed), { estimate: WIDE, starts: 1 });
    for (const { name, estimate, stderr } of rows) scores[name].push((estimate - TRUE[name]) / stderr);
  }
  // The deviation of 60 standard scores is 1, give or take 0.09.
  for (const own of Object.values(scores)) expect(Math.abs(Math.hypot(...own) / Math.sqrt(60) - 1)).toBeLessThan(0.27);
});

test("a fit runs on WebGPU too", async () => {
  const options = { estimate: WIDE, starts: 8 };
  const data = await robertsonData(1);
  const [cpu, gpu] = [
    await fit(robertson, data, options),
    await fit(robertson, data, { ...options, ...(await gpuTargets.at(-1).options()) }),
  ];
  expect(gpu.report).toMatchObject({ backend: "webgpu", converged: true, nll: expect.closeTo(cpu.report.nll, 1) });
});

test("multiple shooting recovers Lorenz's parameters where single shooting fails", async () => {
  const lorenz = parseModel(
    "param sigma = 10, rho = 28, beta = 8/3\ninit x = -8, y = 7, z = 27\nx' = sigma*(y - x)\ny' = x*(rho - z) - y\nz' = x*y - beta*z",
  );
  const data = await measured(lorenz, [...linspace(0.1, 12, 120)], { x: 0.5, y: 0.5, z: 0.5 }, 1);
  const options = {
    estimate: { sigma: { lin: [1, 30] }, rho: { lin: [5, 60] }, beta: { lin: [0.5, 8] } },
    set: { sigma: 20, rho: 45, beta: 5 },
    starts: 4,
  };
  expect((await fit(lorenz, data, options)).report.sd).toBeGreaterThan(3);
  const found = await fit(lorenz, data, { ...options, intervals: 30 });
  expect(found.report).toMatchObject({ converged: true, sd: expect.closeTo(0.5, 1) });
  [10, 28, 8 / 3].forEach((x, k) =>
    expect(Math.abs(found.rows[k].estimate - x)).toBeLessThan(4 * found.rows[k].stderr),
  );
  expect(found.rows[1].stderr).toBeLessThan(0.05);
});

// A straight line has the textbook's estimates, errors and intervals.
const line = parseModel("param a = 1, b = 1, c = 0\ninit x = 0\nx' = a*b + c");
const LINE = { t: [0, 1, 2, 2, 3, 4], x: [1.1, 2.9, 5.2, 4.8, NaN, 9] };
const ENDS = { x: { lin: [-10, 10] }, a: { lin: [-10, 10] } };

test("a line with repeated times, a missing value and an estimated start", async () => {
  const [n, sxx, sxy] = [5, 8.8, 17.5];
  const slope = sxy / sxx;
  const squares = 34.9 - slope * sxy;
  const found = await fit(line, LINE, { estimate: { x_sd: { log: [1e-3, 10] }, ...ENDS }, starts: 3, profile: true });
  const sd = Math.sqrt(squares / (n - 2));
  expect(found.rows).toEqual([
    {
      name: "x_sd",
      estimate: expect.closeTo(Math.sqrt(squares / n), 6),
      stderr: expect.closeTo(Math.sqrt(squares / 50), 6),
    },
    {
      name: "x(0)",
      estimate: expect.closeTo(4.6 - 1.8 * slope, 4),
      stderr: expect.closeTo(sd * Math.sqrt(25 / (n * sxx)), 6),
    },
    { name: "a", estimate: expect.closeTo(slope, 4), stderr: expect.closeTo(sd / Math.sqrt(sxx), 6) },
  ]);
  expect(found.report.nll).toBeCloseTo((n / 2) * (Math.log((2 * Math.PI * squares) / n) + 1), 5);
  expect(found.report.correlations[0][1]).toBeCloseTo(-1.8 / Math.sqrt(5), 6);
  const radius = Math.sqrt((squares * Math.expm1(1.959964 ** 2 / n)) / sxx);
  expect(found.report.profiles[1]).toMatchObject({
    low: expect.closeTo(slope - radius, 2),
    high: expect.closeTo(slope + radius, 2),
  });
});

test("parameters that appear only as a product are undetermined, and the others are not", async () => {
  const found = await fit(line, LINE, {
    estimate: { x: ENDS.x, a: { log: [1e-4, 1e4] }, b: { log: [0.5, 5] } },
    starts: 8,
  });
  expect(found.report.undetermined).toEqual(["a", "b"]);
  expect(byName(found).a.estimate * byName(found).b.estimate).toBeCloseTo(17.5 / 8.8, 4);
  expect(found.rows.map(({ stderr }) => stderr > 0)).toEqual([true, false, false]);
});

test("experiments share the estimates, data with no noise converge, and a bound is reported", async () => {
  const data = { t: [1, 1, 2, 2], c: [0, 1, 0, 1], "x(0)": [0, 5, 0, 5], x: [2, 8, 4, 11] };
  const exact = await fit(line, data, { estimate: { a: ENDS.a } });
  expect(exact).toMatchObject({
    rows: [{ estimate: expect.closeTo(2, 7) }],
    report: { converged: true, reachedBest: 50 },
  });
  const held = await fit(line, data, { estimate: { a: { lin: [3, 4] } } });
  expect(held).toMatchObject({ rows: [{ estimate: 3 }], report: { converged: true, atBound: ["a"] } });
});

test("a start that fails does not stop the rest", async () => {
  const model = parseModel("param k = 5\ninit x = 1\nx' = k*x^2");
  const found = await fit(model, { t: [0.5, 1], x: [4 / 3, 2] }, { estimate: { k: { lin: [0, 5] } }, starts: 20 });
  expect(found.rows[0].estimate).toBeCloseTo(0.5, 5);
  expect(found.report.failedStarts).toBeGreaterThan(10);
  await expect(fit(model, { t: [1], x: [2] }, { estimate: { k: { lin: [2, 5] } } })).rejects.toThrow(
    /any start.*blowup/,
  );
});

test.each([
  [{ t: [1], y: [1] }, {}, /Column 2.*"y"/],
  [{ t: [1], c: [1] }, {}, /no measured value/],
  [{ x: [1] }, {}, /no column "t"/],
  [{ t: [1, -1], x: [1, 1] }, {}, /Position 1.*column "t".*before the start/],
  [{ t: [1], x: [1], x_sd: [0] }, {}, /column "x_sd".*positive/],
  [{ t: [1], x: [1], a: [1] }, {}, /both estimated and a column/],
  [LINE, { set: { a: 11 } }, /start outside its bounds/],
  [LINE, { estimate: { aa: ENDS.a } }, /no such input/],
  [LINE, { estimate: { a: { log: [0, 1] } } }, /do not make a range/],
  [LINE, { to: 3 }, /no option "to"/],
])("refuses %j with %j", (data, options, message) =>
  expect(fit(line, data, { estimate: { a: ENDS.a }, ...options })).rejects.toThrow(message),
);

test.each([1, 2])("a stop that never comes changes nothing, with %i intervals", async (intervals) => {
  const text = "param k = 1\ninit x = 1\nx' = -k*x";
  const data = { t: [1, 2, 3], x: [0.61, 0.36, 0.23] };
  const options = { estimate: { k: { log: [0.01, 2] } }, starts: 8, intervals };
  const plain = await fit(parseModel(text), data, options);
  const stopping = await fit(parseModel(`${text}\nwhen x > 5: stop`), data, options);
  expect(stopping.rows[0].estimate).toBeCloseTo(plain.rows[0].estimate, 6);
  expect(stopping.report).toMatchObject({ reachedBest: 8, failedStarts: 0, warnings: [] });
});

test("a factor is undetermined however wide its bounds are beside its partner's", async () => {
  const estimate = { x: ENDS.x, a: { lin: [0, 1e4] }, b: { log: [0.5, 5] } };
  expect((await fit(line, LINE, { estimate, starts: 1 })).report.undetermined).toEqual(["a", "b"]);
  const narrow = await fit(line, LINE, { estimate: { x: ENDS.x, a: { lin: [1.98, 1.99] } }, starts: 1 });
  expect(narrow.report.undetermined).toEqual(["a"]);
});

test("noise that the tolerance hides is named, and found with a tighter one", async () => {
  const data = { t: LINE.t, x: LINE.x.map((x) => 1e5 + x) };
  const options = { estimate: { x: { lin: [9e4, 11e4] }, a: ENDS.a }, starts: 1 };
  expect((await fit(line, data, options)).report.warnings).toEqual([expect.stringMatching(/only upper bounds/)]);
  expect((await fit(line, data, { ...options, rtol: 1e-9 })).report).toMatchObject({
    sd: expect.closeTo(Math.sqrt((34.9 - 17.5 ** 2 / 8.8) / 5), 5),
    warnings: [],
  });
});

test("starts that end in different optima stay apart", async () => {
  const model = parseModel("param k = 3\ninit x = 0\nx' = (k^2 - 4)^2 + k/10 + 1");
  const data = { t: [1], x: [0.5], x_sd: [0.2] };
  const { rows, report } = await fit(model, data, { estimate: { k: { lin: [-4, 4] } }, starts: 32 });
  expect(rows[0].estimate).toBeCloseTo(-2.003, 2);
  expect(Math.abs(report.reachedBest - 16)).toBeLessThan(5);
});

test("more intervals than times are named", async () => {
  const { report } = await fit(line, LINE, { estimate: ENDS, starts: 1, intervals: 9 });
  expect(report.warnings).toEqual([expect.stringMatching(/fewer times than `intervals`/)]);
});

test.each([
  ["subjects at the same times", "id,t,x|1,1,2|1,2,4|2,1,3|2,2,5", true],
  ["subjects at times in between", "sex,t,x|f,1,2|f,3,6|m,2,5|m,4,9", true],
  ["subjects one after the other", "Subject,t,x|1,1,2|1,2,4|2,3,7|2,4,9", true],
  ["subjects with one value each", "id,t,x|1,1,2|2,1,3|3,2,4|4,2,5", true],
  ["subjects that have conditions of their own", "id,c,t,x|1,0,1,2|1,0,2,4|2,1,1,3|2,1,2,5", false],
  ["one subject", "id,t,x|1,1,2|1,1,3|1,2,4", false],
  ["numbered rows", "id,t,x|1,1,2|2,2,5|3,3,6", false],
  ["phases", "phase,t,x|early,1,2|early,2,5|late,3,6|late,4,8", false],
  ["notes", "note,t,x|cold,1,2|late,1,3|,2,4", false],
])("the labels of %s: %j warns of pooling: %s", async (_, text, pooled) => {
  const data = await readData(Buffer.from(text.replaceAll("|", "\n")), line.names);
  const { report } = await fit(line, data, { estimate: { a: ENDS.a }, starts: 1 });
  expect(report.warnings).toEqual(pooled ? [expect.stringMatching(/^Column 1 of the table.*pooled/)] : []);
});
