import { expect, test } from "vitest";
import { loguniform, parseModel, sample, solve, uniform } from "../../src/index.js";

// Left alone, x would dip to -depth at t = c, and every method would follow that parabola exactly in one long step.
const DIP = parseModel("param c = 1, depth = 0.1\ninit x = c^2/2 - depth\nx' = t - c");

test.each(["rodas4", "kvaerno43b", "tsit5", "radau5"])(
  "%s holds an unknown at zero through a dip of any width",
  async (method) => {
    const members = sample({ c: uniform(1, 9), depth: loguniform(1e-3, 0.4) }, { count: 300, seed: 1 });
    const result = await solve(DIP, { to: 10, nonnegative: ["x"], members, method, audit: false });
    expect(result.report.failed).toBe(0);
    const errors = result.input("c").map((c, i) => Math.abs(result.values("x")[i] - (10 - c) ** 2 / 2));
    expect(Math.max(...errors)).toBeLessThan(2e-4);
  },
);

test("a stage before the start of a fixed step is named where there are delays", async () => {
  const model = parseModel("init x = 1\nx' = stiff(-x) - delay(x, 1)");
  const { report } = await solve(model, { to: 2, dt: 0.01, method: "mark324", audit: false });
  expect(report.warnings).toEqual([expect.stringContaining("loses its order at the breaking points")]);
});
