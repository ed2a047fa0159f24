import { expect, test } from "vitest";
import { compile, grid, parseModel, solve, trace } from "../../src/index.js";
import { modelFile } from "../support/solving.js";
import { targets } from "../support/targets.js";

const decay = parseModel("init x = 1\nx' = -x/1000");

test.each(targets)("maxDt limits every step on $name", async (target) => {
  for (const more of [{ to: 10 }, { to: -10 }, { to: 10, stepping: "scheduled" }]) {
    const { rows } = await trace(decay, { ...(await target.options()), ...more, maxDt: 0.25 });
    expect(Math.max(...rows.map(({ dt }) => Math.abs(dt)))).toBeCloseTo(0.25, 5);
    expect(rows.length).toBeLessThan(60);
  }
});

test("maxDt raises the default step limit by the steps that it forces", async () => {
  expect((await solve(decay, { to: 150, maxDt: 1e-3 })).report).toMatchObject({ failed: 0, steps: 150_000 });
});

test.each([
  [{ maxDt: 0 }, "Give a positive length"],
  [{ maxDt: 1, dt: 0.1 }, "`dt` fixes them"],
  [{ maxDt: 1, dt: 2, stepping: "adaptive" }, "longer than `maxDt`"],
  [{ maxDt: 1e-12 }, "the limit is"],
])("%o is refused", (options, message) => expect(solve(decay, { to: 10, ...options })).rejects.toThrow(message));

test("members with their own start compile for a model with an event", async () => {
  const solver = await compile(parseModel("init x = 0\nx' = 0\nat 1.5: x = 1"), { members: grid({ from: [1, 2] }) });
  expect([...(await solver.run({ to: 3 })).values("x")]).toEqual([1, 0]);
});

test("a tighter tolerance that changes the default method costs no accuracy and no steps", async () => {
  const solver = await compile(parseModel(modelFile("robertson")), { audit: false, to: 1 });
  for (const to of [40, 1e4, 1e5, 1e9]) {
    const [truth] = (await solver.run({ to, method: "radau5", rtol: 1e-13, atol: 1e-25 })).values("y1");
    const [loose, tight] = await Promise.all([1.1e-8, 1e-8].map((rtol) => solver.run({ to, rtol })));
    expect(tight.report.method).not.toBe(loose.report.method);
    expect(Math.abs(tight.values("y1")[0] - truth)).toBeLessThan(2 * Math.abs(loose.values("y1")[0] - truth));
    expect(tight.report.steps).toBeLessThan(1.1 * loose.report.steps);
  }
});
