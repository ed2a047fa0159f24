import { describe, expect, test } from "vitest";
import { compile, morris, parseModel, sample, sobol, uniform } from "../../src/index.js";
import { range } from "../../src/support/arrays.js";
import { solverFor } from "../support/solving.js";
import { cpu32, cpu64, gpuTargets } from "../support/targets.js";

// gut = size*exp(-t) depends on no sampled input, but shares its steps with blood, which does.
const ORAL = `param CL = 4, u = 0, size = 100, weight = 0
init gut = size, blood = 0
gut' = -gut
blood' = gut - CL*blood/3
output mixed = gut + weight*u`;
const members = (count = 256, seed = 0) => sample({ CL: uniform(1, 20), u: uniform(0, 1) }, { count, seed });
const empty = (rows) => rows.map((row) => Number.isNaN(row.total ?? row.mu_star));
const studyWarnings = ({ warnings }) => warnings.filter((text) => text.startsWith("The indices"));

describe.each([cpu64, cpu32, gpuTargets.at(-1)])("on $name", (target) => {
  test.each([sobol, morris])("a column that varies only by error has no indices: %o", async (study) => {
    const solver = await solverFor(target, ORAL, { to: 3, save: [0, 1, 3], columns: ["gut", "blood"] });
    const { rows, report } = await study(solver, { members: members() });
    expect(empty(rows.slice(4))).toEqual([true, true, false, false, true, true, false, false]);
    expect(report.warnings.join()).toMatch(/^The indices of gut .*empty.*integration error/);
    expect(report.warnings.join()).not.toContain("blood");
    expect(report.members).toBe(256 * (study === sobol ? 4 : 3));
  });
});

test("at any place, scale and tolerance, indices are right or empty, and an advised rtol resolves them", async () => {
  const solver = await compile(parseModel(ORAL), { to: 1, columns: ["gut", "mixed"] });
  const powers = { size: uniform(-200, 200), share: uniform(-13, -1), rtol: uniform(-11, -2), to: uniform(0.5, 8) };
  const [sizes, shares, rtols, ends] = sample(powers, { count: 80, seed: 1 }).slice(0, 80);
  const seen = { kept: 0, cured: 0 };
  for (const k of range(80)) {
    const [size, share, rtol, to] = [10 ** sizes[k], 10 ** shares[k], 10 ** rtols[k], ends[k]];
    const weight = share * size * Math.exp(-to);
    const options = { to, rtol, set: { size, weight }, members: members(128, k) };
    const study = k % 2 ? morris : sobol;
    // All of the true variation is that of u.
    const error = (rows) =>
      Math.max(...[0, 1].map((x) => Math.abs((rows[2 + x].total ?? rows[2 + x].mu_star / weight) - x)));
    const { rows, report } = await study(solver, options);
    const warning = report.warnings.find((text) => text.includes("mixed"));
    const label = JSON.stringify({ k, size, share, rtol, to, warning });
    expect(
      rows.slice(0, 2).some((row) => (row.total ?? row.mu_star) > 0),
      label,
    ).toBe(false);
    if (share > 100 * rtol) expect(warning, label).toBeUndefined();
    if (Number.isNaN(error(rows))) expect(warning, label).toMatch(/empty/);
    if (!warning) {
      expect(error(rows), label).toBeLessThan(0.1);
      seen.kept++;
      continue;
    }
    const advised = /`rtol: (\S+)`/.exec(warning)?.[1];
    if (share > 1e-10) expect(advised, label).toBeDefined();
    if (!advised) continue;
    expect(error((await study(solver, { ...options, rtol: +advised })).rows), label).toBeLessThan(0.1);
    seen.cured++;
  }
  expect(Math.min(seen.kept, seen.cured)).toBeGreaterThan(15);
});

test("a variation far below the tolerance keeps its indices where it is exact", async () => {
  const model = parseModel("param a = 0, b = 0\ninit y = 1e6\ny' = 1e-5*(a - 2*b)");
  const { rows, report } = await sobol(model, {
    to: 1,
    members: sample({ a: uniform(0, 1), b: uniform(0, 1) }, { count: 1024 }),
  });
  expect([rows.map(({ total }) => total), report.warnings]).toEqual([
    [expect.closeTo(0.2, 2), expect.closeTo(0.8, 2)],
    [],
  ]);
});

test("an effect in a few members of a thousand is not taken for error", async () => {
  const output = { rare: "gut + (u > 0.998 ? 1e-3 : 0)" };
  const { rows, report } = await sobol(parseModel(ORAL), { to: 3, output, columns: ["rare"], members: members(4096) });
  expect([rows.map(({ total }) => total), report.warnings]).toEqual([[expect.closeTo(0, 2), expect.closeTo(1, 1)], []]);
});

test.each([{}, { dt: 0.1 }])("sums and differences that vary by rounding have no indices, with %j", async (options) => {
  const model = parseModel("param CL = 1, u = 0\ninit a = 1, b = 0\na' = u*b - CL*a\nb' = CL*a - u*b");
  const output = { total: "a + b", rest: "a + b - 1", one: "sin(u)^2 + cos(u)^2", none: "(u + 1e3) - 1e3 - u" };
  const { rows, report } = await morris(model, { to: 1, output, members: members(), ...options });
  expect(empty(rows)).toEqual([...Array(4).fill(false), ...Array(8).fill(true)]);
  for (const name of Object.keys(output)) expect(report.warnings.join()).toMatch(new RegExp(`${name} \\(.*rounding`));
});

test("a washed-out column has indices only with an atol below it", async () => {
  const model = parseModel("param k = 1\ninit x = 1\nx' = -k*x");
  const options = { to: 100, members: sample({ k: uniform(1, 1.01) }, { count: 128 }), atol: 1e-10 };
  const lost = await sobol(model, options);
  expect([empty(lost.rows), lost.report.warnings]).toEqual([[true], [expect.stringMatching(/of x .*`atol`/)]]);
  const found = await sobol(model, { ...options, atol: 1e-60 });
  expect([found.rows[0].first, found.report.warnings]).toEqual([expect.closeTo(1, 6), []]);
});

test("derivatives are judged on their own", async () => {
  const options = { to: 3, sens: ["size"], columns: ["gut", "blood"], members: members() };
  const { rows, report } = await sobol(parseModel(ORAL), options);
  expect(empty(rows.slice(4))).toEqual([true, true, false, false]);
  expect(report.warnings).toEqual([expect.stringContaining("d(gut)/d(size)")]);
});

test("f32 and long fixed steps are named where they hide a true variation", async () => {
  const options = { to: 3, columns: ["mixed"], set: { weight: 1e-8 }, members: members() };
  const single = await morris(parseModel(ORAL), { ...options, precision: "f32", backend: "cpu" });
  expect(empty(single.rows)).toEqual([true, true]);
  expect(studyWarnings(single.report)).toEqual([expect.stringMatching(/rounding of f32.*`precision: "f64"`/)]);

  const circle = parseModel(
    "param CL = 1, u = 0\ninit x = 1, y = 0\nx' = CL*y\ny' = -CL*x\noutput r = x^2 + y^2 + 1e-4*u",
  );
  const fixed = await sobol(circle, { to: 1, dt: 0.05, method: "rk4", columns: ["r"], members: members() });
  expect(empty(fixed.rows)).toEqual([true, true]);
  expect(fixed.report.warnings).toEqual([
    expect.stringMatching(/^The audit found/),
    expect.stringMatching(/`rtol: 1e-9`, without `dt`/),
  ]);
});

test("chaos keeps the indices of an input that drives it, and not of one that only alters the steps", async () => {
  const model = parseModel(
    "param r = 28, k = 1\ninit x = -8, y = 7, z = 27, w = 1\nx' = 10*(y - x)\ny' = x*(r - z) - y\nz' = x*y - 8/3*z\nw' = k*(30*sin(20*t) - w)",
  );
  const run = (inputs) => morris(model, { to: 50, rtol: 1e-8, columns: ["z"], members: sample(inputs, { count: 4 }) });
  const [driven, idle] = [await run({ r: uniform(40, 60) }), await run({ k: uniform(1, 20) })];
  expect(empty([...driven.rows, ...idle.rows])).toEqual([false, true]);
  for (const { report } of [driven, idle]) expect(studyWarnings(report)).toEqual([expect.stringContaining("chaos")]);
});

test.each([1e-300, 1e-200, 1e-80, 1e80, 1e200, 1e300])("indices hold for values of size %d", async (size) => {
  const model = parseModel(
    "param CL = 1, u = 0, c = 1\ninit x = 0\nx' = 0\noutput y = c*(CL/20 + u)\noutput z = c*u^400",
  );
  const run = async (study, c) =>
    (await study(model, { to: 0, set: { c }, columns: ["y", "z"], members: members(1024) })).rows;
  for (const [study, keys, unit] of [
    [sobol, ["first", "total", "total_high"], 1],
    [morris, ["mu", "mu_star", "sigma"], size],
  ]) {
    const [plain, scaled] = [await run(study, 1), await run(study, size)];
    for (const key of keys)
      expect(scaled.map((row) => row[key] / unit)).toEqual(plain.map((row) => expect.closeTo(row[key], 6)));
  }
});

test("error is found where events set the steps, and not the tolerance", async () => {
  const model = parseModel("param w = 1\ninit x = 1, y = 0, n = 0\nx' = w*y\ny' = -w*x\nn' = 0\nevery 0.01: n = n + 1");
  const options = { to: 1, method: "rodas5p", output: { drift: "x^2 + y^2 - 1" }, columns: ["drift"] };
  const { rows } = await sobol(model, { ...options, members: sample({ w: uniform(1, 4) }, { count: 64 }) });
  expect(empty(rows)).toEqual([true]);
});
