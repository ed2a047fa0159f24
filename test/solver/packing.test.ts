// Unfinished lanes are packed together, and cheap fixed steps are taken in runs. Neither may change a result.
import { describe, expect, test } from "vitest";
import { grid, linspace, stats, table } from "../../src/index.js";
import { range } from "../../src/support/arrays.js";
import { statuses, worstError } from "../support/solving.js";
import { targets } from "../support/targets.js";
import { solverFor } from "../support/unaudited.js";

describe.each(targets)("$name", (target) => {
  test("slow members among quick ones give the bits that they give alone", async () => {
    const solver = await solverFor(target, "param w = 1\ninit x = 1, v = 0\nx' = w*v\nv' = -w*x", {
      method: "tsit5",
      to: 1,
      save: [0.3, 1],
    });
    const w = range(20_000).map((i) => (i % 97 === 5 ? 100 + (i % 300) : 1 + i / 20_000));
    const slow = range(w.length).filter((i) => w[i] >= 100);
    const mixed = await solver.run({ members: table({ w }), chunkSize: 4096 });
    const apart = await solver.run({ members: table({ w: slow.map((i) => w[i]) }) });
    expect(slow.map((i) => [mixed.values("x")[2 * i], mixed.values("x")[2 * i + 1], mixed.steps[i]])).toEqual(
      slow.map((_, k) => [apart.values("x")[2 * k], apart.values("x")[2 * k + 1], apart.steps[k]]),
    );
    expect(worstError(mixed, "x", (t, i) => Math.cos(mixed.input("w")[i] * t))).toBeLessThan(5e-3);

    const { rows, report } = await stats(solver, { members: table({ w }), chunkSize: 4096, save: [1], columns: ["x"] });
    expect(report.steps).toBeGreaterThan(0);
    expect(rows[0].mean).toBeCloseTo(mixed.values("x").reduce((total, x, i) => total + (i % 2) * x, 0) / w.length, 5);
    solver.dispose();
  });

  test("runs of fixed steps keep the time, the saves, the limit and the place of a failure", async () => {
    const solver = await solverFor(target, "param end = 9\ninit x = 0, y = 0\nx' = cos(t)\ny' = 0*sqrt(end - t)", {
      method: "rk4",
      dt: 1 / 256,
    });
    const result = await solver.run({
      members: grid({ end: [9, 0.7001], to: linspace(1, 2, 3) }),
      save: [0.123, 0.5, 1],
    });
    expect(statuses(result)).toEqual([...Array(3).fill("ok"), ...Array(3).fill("nonfinite")]);
    expect([...result.steps]).toEqual([256, 384, 512, 179, 179, 179]);
    const expected = [0.123, 0.5, 1, 2].map((t) => expect.closeTo(Math.sin(t), target.precision === "f64" ? 11 : 6));
    expect([...result.values("x").subarray(8, 12)]).toEqual(expected);
    const limited = await solver.run({ to: 1, maxSteps: 100 });
    expect([limited.status(0), limited.steps[0]]).toEqual(["maxsteps", 100]);
    solver.dispose();
  });
});
