import { expect, test } from "vitest";
import { defineModel, normal, parseModel, sample, solve } from "../../src/index.js";
import { range } from "../../src/support/arrays.js";
import { didYouMean, suggestion } from "../../src/support/suggest.js";

const KNOWN = ["k", "V", "ka", "dose", "conc", "clearance", "sin"];

test.each([
  ["K", "k"],
  ["kk", "k"],
  ["dsoe", "dose"],
  ["DOSES", "dose"],
  ["clearence", "clearance"],
  ["claerence", "clearance"],
  ["clear", "clearance"],
  ["concentration", "conc"],
])("%s is near %s", (typed, meant) => expect(didYouMean(typed, KNOWN)).toBe(` Did you mean "${meant}"?`));

test.each(["", "q", "id", "time", "weight", "banana", "tolerance", "single", "dust"])("%j is near nothing", (typed) =>
  expect(didYouMean(typed, KNOWN)).toBe(""),
);

test("a long list of names is cut short", () => {
  const names = range(1000).map((k) => `species${k}`);
  expect(suggestion("q", names)).toMatch(/^ Choose from species0, .{200,300} and 9\d\d more\.$/);
});

const model = parseModel("param k = 1\ninit x = 1\ntable u = step(0: 1)\nx' = -k*x*u");
const run = (options) => () => solve(model, { to: 1, ...options });

test.each([
  [run({ set: { banana: 1 } }), "Choose from k, x."],
  [run({ columns: ["banana"] }), /Choose from .*x/],
  [run({ atol: { banana: 1 } }), "Choose from x."],
  [run({ nonnegative: ["banana"] }), "Choose from x."],
  [run({ table: { banana: { t: [0], values: [1] } } }), "Choose from u."],
  [run({ banana: 1 }), /Choose from .*rtol/],
  [run({ backend: "banana" }), /"banana". Choose from auto, webgpu, webgl, cpu, native.$/],
  [run({ method: "banana" }), '"banana". Choose from the list'],
  [async () => (await run({})()).values("banana"), "Choose from x."],
  [() => sample({ k: normal(0, 1) }, { count: 2, correlate: [["k", "banana", 0]] }), "Choose from k."],
  [() => parseModel("init x = 1\nx' = banana"), '"banana". Define banana'],
  [() => parseModel("init x = 1\nx' = 1\nat 1: banana = 1"), "Choose from x."],
  [() => parseModel("banana k = 1"), "Statements begin with param"],
  [() => defineModel({ init: { x: 1 }, rates: () => ({ x: 1, banana: 1 }) }), "Choose from x."],
])("a name that is near none still gets a mend: case %#", async (action, mend) => {
  const error = await (async () => action())().catch((error) => error);
  expect(error.message).toMatch(mend);
  expect(error.message).not.toContain("Did you mean");
});
