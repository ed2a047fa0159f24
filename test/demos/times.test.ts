import fc from "fast-check";
import { expect, test } from "vitest";
import { resolveTimes } from "../../demos/solve/times.js";
import { compile, grid, parseModel } from "../../src/index.js";

const ORAL = `param at0 = 1, ka = 1, share = 1
init gut = 0, x = 0
gut' = -ka*gut
x' = ka*gut - share*ka*x
at at0: gut = gut + 1`;
const SPAN = { name: "t", kind: "lin", a: 0, b: 100 } as const;

const solver = await compile(parseModel(ORAL), { backend: "cpu" });

async function resolved(column, set) {
  const options = { to: 100, set, columns: [column], members: grid({ share: [0.5, 0.55, 0.6] }), audit: false };
  const { times } = await resolveTimes(SPAN, 101, (save) => solver.run({ ...options, save }));
  return { times, values: times && (await solver.run({ ...options, save: times })).values(column) };
}

test("the added times catch a peak of any place and width, at a jump or after one", async () => {
  const rate = fc.double({ min: 0, max: 1.7, noNaN: true }).map((exponent) => 2 * 10 ** exponent);
  const property = fc.asyncProperty(fc.integer({ min: 1, max: 9000 }), rate, async (place, ka) => {
    // With elimination at half the rate of absorption, x peaks at 1/2.
    for (const [column, peak] of [
      ["gut", 1],
      ["x", 0.5],
    ] as const) {
      const { times, values } = await resolved(column, { at0: place / 97, ka });
      expect(Math.max(...values.subarray(0, times.length)) / peak).toBeGreaterThan(0.97);
      expect(times.length).toBeLessThan(140);
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test("a smooth solution gets no more times", async () => {
  expect((await resolved("x", { at0: 0, ka: 0.05 })).times).toBeUndefined();
});
