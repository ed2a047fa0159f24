import { describe, expect, test } from "vitest";
import { grid, parseModel, solve, trace } from "../../src/index.js";
import { cpu64, gpuTargets } from "../support/targets.js";

/** Only `fast` oscillates, and the pulse at t = 1 is too sharp for the steps before it. */
const model = parseModel(`param w = 1
  init slow = 1, fast = 1
  slow' = -0.001*slow
  fast' = w*cos(w*t) + 50*exp(-400*(t - 1)^2) + 1 - fast^3`);
const members = grid({ w: [1, 20] });
const count = (rows, outcome) => rows.filter((row) => row.outcome === outcome).length;

describe.each([
  [cpu64, "adaptive", "rodas4"],
  [cpu64, "adaptive", "radau5"],
  [cpu64, "scheduled", "kc-esdirk436"],
  [gpuTargets[0], "adaptive", "esdirk23"],
])("$0.name, %s, %s", (target, stepping, method) => {
  test("a trace has the very steps that the member takes in its run", async () => {
    const options = { ...(await target.options()), to: 2, members, stepping, method };
    const [whole, { rows, report }] = [await solve(model, options), await trace(model, { ...options, member: 1 })];
    const accepted = rows.filter(({ outcome }) => outcome === "accepted");
    expect([accepted.length, rows.length - accepted.length]).toEqual([whole.steps[1], whole.rejected[1]]);
    expect(whole.rejected[1]).toBeGreaterThan(0);
    expect(report).toMatchObject({ members: 1, steps: whole.steps[1] });
    accepted.forEach(({ t, dt, error }, k) => {
      expect(t + dt).toBeCloseTo(accepted[k + 1]?.t ?? 2, 5);
      expect(error).toBeLessThanOrEqual(1);
    });
    expect(accepted.filter(({ limit }) => limit === "fast").length).toBeGreaterThan(0.95 * accepted.length);
    expect(accepted.every(({ iterations }) => iterations > 0 === (method !== "rodas4"))).toBe(true);
  });
});

test("fixed steps have no error, and a saved time between them is a step aside", async () => {
  const { rows } = await trace(model, { to: 1, dt: 0.01, method: "rk4", save: [0.505, 1] });
  expect([count(rows, "accepted"), count(rows, "aside")]).toEqual([100, 1]);
  expect(rows[1]).toEqual({
    ...{ t: 0.01, dt: 0.01, outcome: "accepted", error: NaN, limit: "" },
    ...{ rates: 4, jacobians: 0, factorisations: 0, iterations: 0 },
  });
});

test("it shows what spoilt the last steps of a member that fails", async () => {
  const { rows, report } = await trace(parseModel("init x = 1, y = 0\nx' = -1\ny' = sqrt(x)"), { to: 2 });
  expect(report.failures[0].status).toBe("nonfinite");
  expect(rows.at(-1)).toMatchObject({ outcome: "nonfinite", t: expect.closeTo(1, 9) });
});

test("a sensitivity can limit the step", async () => {
  const { rows } = await trace(parseModel("param a = 0\ninit x = 1\nx' = a*cos(30*t)"), { to: 1, sens: ["a"] });
  expect(new Set(rows.map(({ limit }) => limit))).toContain("d(x)");
});

test("a member that does not exist is refused", async () => {
  await expect(trace(model, { to: 1, members, member: 2 })).rejects.toThrow(
    "no member 2 to trace. Give one from 0 to 1",
  );
});
