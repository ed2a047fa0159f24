import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { fromPlain, grid, linspace, parseModel, solve } from "../../src/index.js";
import { checkSpec, flagsOf, optionsOf, runSpec, SpecRunner } from "../../src/spec.js";
import { jsonText, parseJson } from "../../src/spec/json.js";
import { OPTIONS, parseFlags } from "../../src/spec/options.js";
import { csvText } from "../../src/tables.js";
import { DECAY } from "../cli/fixtures.js";
import { root } from "../support/drivers.js";

const BASE = { version: 1, model: DECAY, to: 1 };
const SAMPLE = { sample: { k: { uniform: [1, 2] } }, count: 256 };

describe("a fault is named by its path, with the mend", () => {
  test.each([
    [{ version: 2, records: [] }, /version is 2\. Give 1, .* a later lanewise/],
    [{ version: undefined }, /version is missing\. Give an object such as \{"version": 1/],
    [{ model: 5 }, /model is 5\. Give text/],
    [{ max_steps: 5 }, /max_steps is not a known key\. Did you mean "maxSteps"\?/],
    [{ constructor: 5 }, /constructor is not a known key/],
    [{ to: "1" }, /to is "1"\. Give a number\./],
    [{ to: [1, 2] }, /to is a list of 2\. Give a number/],
    [{ to: Infinity }, /to is Infinity\. Give a finite number/],
    [{ steady: 1 }, /steady is 1\. Give true or false/],
    [{ backend: "cpus" }, /backend cannot be "cpus"\. Did you mean "cpu"\? Choose from auto/],
    [{ set: [1, 2] }, /set is a list of 2\. Give an object such as \{"k": 1\.5\}/],
    [{ set: { k: null } }, /set\.k is null\. Give a number/],
    [{ vary: { k: [1, "NA"] } }, /vary\.k\[1\] is "NA"/],
    [{ vary: { k: "lin(0,1,3)" } }, /vary\.k is "lin\(0,1,3\)"\. Give .* \{"lin": \[0, 1, 11\]\}/],
    [{ vary: { k: { line: [0, 1, 3] } } }, /vary\.k\.line is not a known key\. Did you mean "lin"/],
    [{ vary: { k: { lin: [0, 1, 2.5] } } }, /vary\.k\.lin\[2\] is 2\.5\. Give a whole number/],
    [{ vary: { k: { lin: [0, 1] } } }, /vary\.k\.lin\[2\] is missing/],
    [{ vary: { k: { lin: [0, 1, 2, 3] } } }, /vary\.k\.lin\[3\] .* Give the two ends and the number of values/],
    [{ vary: { k: { lin: [1, 2, 3], log: [1, 2, 3] } } }, /vary\.k must have one key/],
    [{ vary: { k: { log: [0, 1, 3] } } }, /vary\.k cannot be used: .* two positive ends/],
    [{ sample: { k: { gauss: [0, 1] } } }, /sample\.k\.gauss is not a known key\. Choose from uniform/],
    [{ sample: { k: { normal: [0, 1, 0] } } }, /sample\.k cannot be used: .* normal\(mu,sd,min,max\)/],
    [{ sample: { k: { normal: [0, 1, 0, null] } } }, /sample\.k\.normal\[3\] is null/],
    [{ members: { k: [1, 2], V: [1] } }, /members cannot be used: "k" has 2 rows and "V" has 1/],
    [{ members: { k: [1, 2], who: ["a"] } }, /"who" has 1/],
    [{ members: [{ k: 1, V: 1 }, { k: 2 }] }, /members\.V\[1\] is null/],
    [{ members: { V: [1], k: ["2"] } }, /members\.k holds text, and k is an input/],
    [{ members: { k: ["2"] } }, /no column holds numbers/],
    [{ table: { u: { t: [1], value: [1] } } }, /table\.u\.values is missing/],
    [{ ...SAMPLE, correlate: [["k", 0.5]] }, /correlate\[0\]\[1\] is 0\.5/],
    [{ count: 5 }, /`count` needs inputs to draw/],
    [{ stats: true, trace: 0 }, /`stats` and `trace` ask for different tables/],
    [{ command: "sobol", ...SAMPLE, stats: true }, /sobol takes no "stats"/],
    [{ to: null, vary: { to: [1] }, members: { to: [2] } }, /"to" is given twice/],
    [{ set: { kk: 1 } }, /Did you mean "k"/],
  ])("%j", async (change, message) => {
    await expect(runSpec({ ...BASE, ...change })).rejects.toMatchObject({
      name: "LanewiseError",
      message: expect.stringMatching(message),
    });
  });

  test.each([null, 5, "text", [BASE, BASE]])("%j is no spec", (input) => {
    expect(() => checkSpec(input)).toThrow(/^The spec is .* Give an object/);
  });
});

test("what R and Python write means the same", () => {
  const tableau = { version: 1, explicit: { a: [[], [1]], b: ["1/2", 0.5] } };
  const plain = {
    ...{ ...BASE, model: "a\nb", steady: true, set: { k: 2 }, save: [1], columns: ["x"], histogram: 5, atol: 1e-9 },
    ...{ vary: { V: [3], x: { lin: [0, 1, 2] } }, members: { k: [1], who: ["a"] }, count: 4, method: tableau },
    ...{ sample: { a: { normal: [0, 1, "-inf", "inf"] } }, correlate: [["a", "b", 0.5]] },
  };
  expect(checkSpec(plain)).toEqual(plain);
  const boxed = `{"version":[1],"model":["a","b"],"to":[1],"steady":[true],"set":{"k":[2]},"save":[1],"columns":["x"],
    "histogram":[5],"atol":[1e-9],"vary":{"V":[3],"x":{"lin":[0,1,2]}},"members":[{"k":1,"who":"a"}],"count":[4],"rtol":{},
    "method":{"version":[1],"explicit":{"a":[[],[1]],"b":[["1/2"],[0.5]]}},
    "sample":{"a":{"normal":[0,1,"-Inf","Inf"]}},"correlate":[[["a"],["b"],[0.5]]]}`;
  const unboxed = `{"version":1,"model":"a\\nb","to":1,"steady":true,"set":{"k":2},"save":1,"columns":"x",
    "histogram":5,"atol":1e-9,"vary":{"V":3,"x":{"lin":[0,1,2.0]}},"members":{"k":1,"who":"a"},"count":4.0,"rtol":null,
    "method":{"version":1,"explicit":{"a":[[],1],"b":["1/2",0.5]}},
    "sample":{"a":{"normal":[0,1,-Infinity,Infinity]}},"correlate":[["a","b",0.5]]}`;
  for (const text of [boxed, unboxed]) expect(checkSpec(parseJson(text, "spec"))).toEqual(plain);
});

test("no name is lost, and no sign of a zero", () => {
  const text = '{"version": 1, "model": "Infinity", "set": {"__proto__": 1, "constructor": 2, "prototype": -0.0}}';
  expect(jsonText(checkSpec(parseJson(text, "spec")), 0)).toBe(text);
});

test("the flags of a spec read back as that spec", () => {
  const options = {
    ...{ to: -1e-7, from: 1 / 3, steady: true, fromSteady: { k: 0 }, set: { k: -0, "x(0)": 1e21 }, audit: false },
    ...{ vary: { a: [2, 1], b: { log: [1e-3, 1e5, 1e6] } }, sample: { c: { normal: [0, 1, 0, "inf"] } }, count: 1e5 },
    ...{ correlate: [["a", "b", -0.5]], probability: { p: "x == 1" }, save: { lin: [1, 0, 3] }, columns: ["x", "c"] },
    ...{ output: { d: "a == 1 ? 2 : 3" }, sens: ["k", "x"], atol: { "*": 1e-8, x: 0 }, method: "rk4", backend: "cpu" },
  };
  const given = new Map();
  let flag;
  for (const word of flagsOf({ ...BASE, ...options })) {
    if (word.startsWith("--")) given.set((flag = word), given.get(word) ?? []);
    else given.get(flag).push(word);
  }
  expect(parseFlags(OPTIONS, given)).toEqual(options);
  expect(() => flagsOf({ ...BASE, members: { k: [1] } })).toThrow('No flag can hold the "members"');
});

test("a range is never expanded", () => {
  const spec = checkSpec({ ...BASE, vary: { k: { lin: [0, 1, 1e12] } } });
  expect(optionsOf(spec, parseModel(DECAY)).members.count).toBe(1e12);
});

test("each table has its closed form, and survives structuredClone", async () => {
  const run = async (more) => {
    const found = await runSpec({ ...BASE, columns: ["x"], ...more });
    expect(structuredClone(found)).toEqual(found);
    return found;
  };
  const sample = { ...SAMPLE, design: "sobol" };
  const stats = await run({ ...sample, stats: true });
  expect([stats.table, stats.rows[0].mean]).toEqual(["stats", expect.closeTo(Math.exp(-1) - Math.exp(-2), 3)]);
  const histogram = await run({ ...sample, histogram: [0, Math.exp(-1.5), 1] });
  expect(histogram.rows.map(({ count }) => count)).toEqual([0, 128, 128, 0]);
  const chance = await run({ ...sample, columns: null, probability: { low: "x < exp(-1.75)" } });
  expect(chance.rows[0].probability).toBe(0.25);
  expect((await run({ ...sample, command: "sobol" })).rows[0].first).toBeCloseTo(1, 2);
  expect((await run({ ...sample, command: "morris" })).rows[0].mu).toBeCloseTo(Math.exp(-2) - Math.exp(-1), 1);
  const steps = await run({ trace: 0, method: "rk4", dt: 0.25 });
  expect(steps.rows.map(({ t }) => t)).toEqual([0, 0.25, 0.5, 0.75]);
});

test("rows keep their labels in CSV, and SBML is read", async () => {
  const found = await runSpec({ ...BASE, to: 0, columns: ["x"], members: { x: [1, 2], who: ["=a", "é, b"] } });
  expect(await csvText(found)).toBe(`member,status,x(0),who,t,x\n0,ok,1,'=a,0,1\n1,ok,2,"é, b",0,2\n`);
  const enzyme = await runSpec({ ...BASE, model: readFileSync(join(root, "models/enzyme.xml"), "utf8") });
  expect(enzyme.columns).toContain("S");
});

test("a runner compiles once for a model, and anew for another", async () => {
  const runner = new SpecRunner();
  const x = async (more) => (await runner.run({ ...BASE, backend: "cpu", audit: false, ...more })).values("x")[0];
  const compile = vi.spyOn(WebAssembly, "compile");
  expect([await x({}), await x({ set: { k: 2 } })]).toEqual([1, 2].map((k) => expect.closeTo(Math.exp(-k), 5)));
  expect(compile).toHaveBeenCalledTimes(1);
  expect(await x({ model: DECAY.replace("k = 1", "k = 3") })).toBeCloseTo(Math.exp(-3), 5);
  compile.mockRestore();
  await expect(runner.run(BASE, { rtol: 1e-3 })).rejects.toThrow('no option "rtol"');
});

test("a result comes back whole from a copy of its plain form", async () => {
  const model = parseModel("param k = 1\ninit x = 1\nx' = k*x^2\nwhen x < 0.6: stop");
  const members = grid({ k: [-1, 0.1, 3], to: linspace(1, 2, 2) });
  const result = await solve(model, { save: [0.5, 1.5], members, sens: ["k"] });
  const copy = fromPlain(structuredClone(result.toPlain()));
  expect(new Set([0, 2, 4].map(copy.status)).size).toBe(3);
  expect(await csvText(copy)).toBe(await csvText(result));
  expect([copy.report, copy.jacobians(), copy.steps]).toEqual([result.report, result.jacobians(), result.steps]);
  expect(() => fromPlain(JSON.parse(JSON.stringify(result.toPlain())))).toThrow("not as JSON");
});

test("the plain form of a spec's result keeps its labels", async () => {
  const result = await runSpec({ ...BASE, members: { k: [1, 2], who: ["a", "b"] } });
  expect(await csvText(fromPlain(structuredClone(result.toPlain())))).toBe(await csvText(result));
});

test("a falling range is written out as a flag", () => {
  expect(flagsOf({ ...BASE, vary: { k: { lin: [2, 1, 3] } } })).toContain("k=2,1.5,1");
});

test("what would be ignored in silence is refused", async () => {
  expect(() => parseJson('{"a": {"k": "}"}, "k": 1,\n"a": 2}', "s.json")).toThrow('s.json, line 2, gives "a" twice');
  await expect(runSpec({ ...BASE, members: { K: ["2", "3"], x: [1, 1] } })).rejects.toThrow("write k and no quotes");
});
