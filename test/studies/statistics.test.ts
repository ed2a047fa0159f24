import { describe, expect, test } from "vitest";
import {
  grid,
  histogram,
  linspace,
  lognormal,
  logspace,
  normal,
  parseModel,
  probability,
  sample,
  stats,
  uniform,
} from "../../src/index.js";
import { normalBelow, normalQuantile } from "../../src/sampling/normal.js";
import { range } from "../../src/support/arrays.js";
import { solverFor } from "../support/solving.js";
import { cpu64, gpuTargets, targets } from "../support/targets.js";

const DECAY = "param k = 1, c = 0\ninit x = 1\nx' = -k*x";
const QUANTILES = { q05: 0.05, q25: 0.25, q50: 0.5, q75: 0.75, q95: 0.95 };
const count = 50_000;

/** How far a value is from being the quantile `p` of sorted values, in rank. */
function rankError(sorted, value, p) {
  const [below, upTo] = [sorted.findLastIndex((x) => x < value) + 1, sorted.findLastIndex((x) => x <= value) + 1];
  return Math.max(0, below / sorted.length - p, p - upTo / sorted.length);
}

describe.each(targets)("on $name", (target) => {
  test("exponential decay has the statistics of its rate", async () => {
    const solver = await solverFor(target, DECAY, { to: 1, method: "tsit5" });
    for (const [k, inverse] of [
      [normal(1, 0.3), (p) => 1 + 0.3 * normalQuantile(p)],
      [uniform(0.5, 2), (p) => 0.5 + 1.5 * p],
      [lognormal(0, 1), (p) => Math.exp(normalQuantile(p))],
    ]) {
      const members = sample({ k }, { count });
      const [row] = (await stats(solver, { members })).rows;
      const truth = range(1e5)
        .map((i) => Math.exp(-inverse((i + 0.5) / 1e5)))
        .reverse();
      const mean = truth.reduce((a, b) => a + b) / 1e5;
      const sd = Math.sqrt(truth.reduce((a, b) => a + (b - mean) ** 2, 0) / 1e5);
      expect(row).toMatchObject({ t: 1, name: "x", count, failed: 0 });
      expect(Math.abs(row.mean - mean)).toBeLessThan((4 * sd) / Math.sqrt(count));
      expect(Math.abs(row.sd / sd - 1)).toBeLessThan(4 / Math.sqrt(count));
      const same = (await solver.run({ members })).values("x").sort();
      for (const [key, p] of Object.entries(QUANTILES)) {
        expect(rankError(truth, row[key], p)).toBeLessThan(2 / Math.sqrt(count));
        expect(rankError(same, row[key], p)).toBeLessThan(0.005);
      }
    }
  });

  test("quantiles and moments hold for awkward values, and for any chunks and threads", async () => {
    const output = {
      ...{ narrow: "1000 + k/100", wide: "exp(15*k)", tiny: "1e-30*k", both: "k < -3.5 ? -1e30 : 1000 + k/100" },
      ...{ steps: "floor(k)", constant: "7 + c" },
    };
    // The grid is sorted, which a pilot from its first members would not survive.
    const members = grid({ k: range(count).map((i) => normalQuantile((i + 0.5) / count)) });
    const solver = await solverFor(target, DECAY, { to: 0, output, columns: Object.keys(output), members });
    const [{ rows, report }, result] = [await stats(solver), await solver.run()];
    expect(report.warnings).toEqual([]);
    for (const row of rows) {
      const sorted = result.values(row.name).sort();
      const middle = sorted[count / 2];
      const mean = middle + sorted.reduce((a, b) => a + (b - middle), 0) / count;
      const sd = Math.sqrt(sorted.reduce((a, b) => a + (b - mean) ** 2, 0) / (count - 1));
      expect([row.min, row.max]).toEqual([sorted[0], sorted.at(-1)]);
      expect(Math.abs(row.mean - mean) + Math.abs(row.sd - sd), row.name).toBeLessThanOrEqual(2e-6 * sd);
      for (const [key, p] of Object.entries(QUANTILES))
        expect(rankError(sorted, row[key], p), row.name).toBeLessThan(0.005);
    }
    const threads = target.backend === "cpu" ? { threads: 1 } : {};
    expect((await stats(solver, { chunkSize: 777, ...threads })).rows).toEqual(rows);
  });

  test.each([1000, count])("of %i members, those that fail are counted and left out", async (count) => {
    const members = grid({ c: [0, 1] }, sample({ k: uniform(0, 2) }, { count, design: "lhs" }));
    const solver = await solverFor(target, "param k = 1, c = 0\ninit x = sqrt(k - c)\nx' = 0", {
      to: 1,
      save: [0, 1],
      members,
    });
    const { rows, report } = await stats(solver);
    expect(rows.map(({ inputs, t, count, failed }) => [inputs.c, t, count, failed])).toEqual([
      ...[
        [0, 0, count, 0],
        [0, 1, count, 0],
        [1, 0, count / 2, count / 2],
        [1, 1, count / 2, count / 2],
      ],
    ]);
    expect(rows[3].mean).toBeCloseTo(2 / 3, 3);
    expect(report).toMatchObject({
      members: 2 * count,
      failed: count / 2,
      warnings: [expect.stringMatching(/biased/)],
    });
    expect(report.failures[0].inputs).toEqual({ c: [1, 1], k: [expect.closeTo(0, 2), expect.closeTo(1, 2)] });
  });

  test("stopped members and times that never came are not counted", async () => {
    const members = sample({ k: uniform(0, 2) }, { count, design: "lhs" });
    const options = { to: 2, save: [0.5, 1], members, measure: { half: "first(x < 0.5)" }, method: "tsit5" };
    const { rows } = await stats(
      await solverFor(target, "param k = 1\ninit x = 1\nx' = -k\nwhen x < 0: stop", options),
    );
    expect(rows.map((row) => Math.round(row.count / 100) * 100)).toEqual([count, count / 2, count / 2, count / 4]);
    expect(rows[3].mean).toBeCloseTo(Math.LN2, 3);
  });
});

test.each([["tangent"], ["difference"]])("sensitivities by %s have statistics too", async (sensMethod) => {
  const members = sample({ k: uniform(0, 1) }, { count: 2 ** 15 + 1, design: "sobol" });
  for (const target of [cpu64, gpuTargets.at(-1)]) {
    const { rows } = await stats(await solverFor(target, DECAY, { to: 1, members, sens: ["k", "x"], sensMethod }));
    const means = Object.fromEntries(rows.map(({ name, mean }) => [name, mean / (1 - Math.exp(-1))]));
    expect(means).toEqual({
      x: expect.closeTo(1, 3),
      "d(x)/d(k)": expect.closeTo(-1, 3),
      "d(x)/d(x(0))": expect.closeTo(1, 3),
    });
  }
});

test("members that are solved again with pivoting are counted once", async () => {
  const model = parseModel(
    "param a = 5, c = 0\ninit x = c, p = 9, q = 9\nx' = p\n0 = a*p + q - a - t\n0 = p + a*q - 1 - a*t",
  );
  const members = grid({ c: linspace(0, 1, 20_000), a: [5, 0] });
  const { rows, report } = await stats(model, { to: 2, members, columns: ["x"] });
  expect(rows).toMatchObject([{ count: 40_000, failed: 0, mean: expect.closeTo(2.5, 8) }]);
  expect(report).toMatchObject({ members: 40_000, failed: 0 });
});

test("a few members give the textbook values", async () => {
  const { rows } = await stats(parseModel(DECAY), { to: 0, members: grid({ x: [4, 1, 2, 9] }) });
  expect(rows).toMatchObject([
    { count: 4, mean: 4, sd: Math.sqrt(38 / 3), min: 1, q25: 1.75, q50: 3, q75: 5.25, max: 9 },
  ]);
  expect((await stats(parseModel(DECAY), { to: 0 })).rows).toMatchObject([{ count: 1, mean: 1, sd: NaN, q05: 1 }]);
});

test.each([101, 100_001])("a histogram of %i members counts exactly", async (count) => {
  const options = { to: 0, members: grid({ x: linspace(0, 100, count) }) };
  const each = (count - 1) / 100;
  const { rows } = await histogram(parseModel(DECAY), [10, 20, 50], options);
  expect(rows.map(({ low, high, count }) => [low, high, count])).toEqual([
    ...[
      [-Infinity, 10, 10 * each],
      [10, 20, 10 * each],
      [20, 50, 30 * each + 1],
      [50, Infinity, 50 * each],
    ],
  ]);
  const chosen = (await histogram(parseModel(DECAY), 4, options)).rows.map((row) => row.count);
  expect(chosen.reduce((a, b) => a + b)).toBe(count);
  expect(chosen.map((x) => Math.round((4 * x) / count))).toEqual([0, 1, 1, 1, 1, 0]);
});

test("a probability has Wilson's interval, and may read a measure", async () => {
  const model = parseModel(DECAY);
  // Newcombe (1998) gives 0.2553 to 0.3662 for 81 of 263.
  const [row] = (await probability(model, { low: "x < 81" }, { to: 0, members: grid({ x: range(263) }) })).rows;
  expect(row).toMatchObject({ probability: 81 / 263, low: expect.closeTo(0.2553, 4), high: expect.closeTo(0.3662, 4) });
  const options = { to: 1, members: sample({ k: normal(1, 0.5) }, { count }), measure: { half: "first(x < 0.5)" } };
  const [{ low, high }] = (await probability(model, { quick: "half < 0.5" }, options)).rows;
  expect([low, high, normalBelow((1 - 2 * Math.LN2) / 0.5)].sort()).toEqual([low, expect.any(Number), high]);
});

test("too many cells are refused", () =>
  expect(stats(parseModel(DECAY), { to: 1, save: logspace(0.1, 1, 20_001) })).rejects.toThrow(/limit of 20000/));

describe.each(targets)("at extreme sizes on $name", (target) => {
  const powers = target.precision === "f64" ? [-300, -200, -155, -121, 120, 155, 200, 307] : [-30, -20, 20, 30, 37];
  // The rare values lie beyond the pilot sample, or fill only some blocks.
  const shapes = ["k", "5 + k/100", "k > 0.9999 ? k : 0", "exp(7*(k - 1))"];
  const output = Object.fromEntries(shapes.map((shape, j) => [`y${j}`, `c*(${shape})`]));

  test.each([300, 40_000])("statistics of %i members scale with their values", async (count) => {
    const members = grid({ k: linspace(-1, 1, count) });
    const solver = await solverFor(target, DECAY, { to: 0, output, columns: Object.keys(output), members });
    const plain = (await stats(solver, { set: { c: 1 } })).rows;
    const bins = (await histogram(solver, 7, { set: { c: 1 } })).rows;
    for (const c of powers.map((power) => 10 ** power)) {
      const { rows } = await stats(solver, { set: { c } });
      rows.forEach((row, j) => {
        for (const key of ["mean", "sd", "min", "q25", "q95", "max"])
          expect(Math.abs(row[key] / c - plain[j][key]), `${key} of ${c}*(${shapes[j]})`).toBeLessThan(
            2e-3 * plain[j].sd,
          );
      });
      const scaled = (await histogram(solver, 7, { set: { c } })).rows;
      // A value on an edge may be rounded to either side.
      for (const k of range(18)) expect(Math.abs(scaled[k].count - bins[k].count)).toBeLessThanOrEqual(2);
    }
  });
});

test.each([2, 40_000])("%i values whose differences overflow have statistics", async (count) => {
  const options = {
    to: 0,
    output: { y: "1.2e308*sign(k)" },
    columns: ["y"],
    members: grid({ k: linspace(-1, 1, count) }),
  };
  const [{ mean, sd, q25 }] = (await stats(parseModel(DECAY), options)).rows;
  const expected = [0, 1.2 * Math.sqrt(count / (count - 1)), count === 2 ? -0.6 : -1.2];
  expect([mean, sd, q25].map((x) => x / 1e308)).toEqual(expected.map((x) => expect.closeTo(x, 10)));
  const { rows } = await histogram(parseModel(DECAY), 2, options);
  expect(rows.map((row) => row.count)).toEqual([0, count / 2, count / 2, 0]);
});
