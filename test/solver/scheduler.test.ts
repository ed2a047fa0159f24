import { describe, expect, test } from "vitest";
import { compile, grid, linspace, logspace, parseModel, solve, table } from "../../src/index.js";
import { modelFile, solverFor } from "../support/solving.js";
import { cpu64, targets } from "../support/targets.js";

const DECAY = parseModel("param k = 1\ninit x = 1\nx' = -k*x");

/** Everything that a result says of one member. */
function member(result, i) {
  const { length } = result.times;
  const values = result.columns.map((name) => [...result.values(name).subarray(i * length, (i + 1) * length)]);
  return [result.status(i), result.steps[i], result.rejected[i], result.reached[i], values];
}

describe.each(targets)("$name", (target) => {
  test.each([
    { method: "rodas4" },
    { method: "kc-esdirk436", stepping: "scheduled" },
    { method: "ark324", dt: 0.01, to: 4, save: [0.015, 4] },
  ])("a member's numbers do not depend on its company: %o", async (options) => {
    const solver = await solverFor(target, modelFile("robertson"), {
      to: 1e4,
      save: [1, 30, 1e4],
      rtol: 1e-4,
      ...options,
    });
    // One of them fails.
    const k3 = [...logspace(1e2, 1e6, 150), -1e9];
    const all = await solver.run({ members: grid({ k3 }), threads: 1 });
    const expected = k3.map((_, i) => member(all, i));

    const reversed = await solver.run({ members: grid({ k3: k3.toReversed() }), chunkSize: 37 });
    expect(k3.map((_, i) => member(reversed, k3.length - 1 - i))).toEqual(expected);
    for (const i of [0, 77, 150]) expect(member(await solver.run({ set: { k3: k3[i] } }), 0)).toEqual(expected[i]);
  });
});

test("threads change no number", async () => {
  const solver = await solverFor(cpu64, modelFile("robertson"), {
    to: 1e5,
    members: grid({ k3: logspace(1e3, 1e5, 30_001) }),
  });
  const [one, three] = [await solver.run({ threads: 1 }), await solver.run({ threads: 3 })];
  expect([one.report.device, three.report.device]).toEqual([
    expect.stringMatching(/1 thread/),
    expect.stringMatching(/3 threads/),
  ]);
  for (const name of one.columns)
    expect(Buffer.from(three.values(name).buffer).equals(Buffer.from(one.values(name).buffer))).toBe(true);
});

// These guard speed without a clock. A change that lowers them at the same accuracy is welcome.
test.each([
  ["robertson", 1e5, 1e-8, { rodas4: [72, 1], "kc-esdirk436": [45, 1] }],
  ["hires", 321.8122, 1e-7, { rodas4: [94, 2], "kc-esdirk436": [56, 8] }],
  ["pollution", 60, 1e-7, { rodas4: [30, 0], "kc-esdirk436": [18, 0] }],
])("the work on %s is pinned", async (name, to, atol, counts) => {
  const solver = await solverFor(cpu64, modelFile(name), { to, rtol: 1e-4, atol });
  const seen = {};
  for (const method of Object.keys(counts)) {
    const { steps, rejected } = (await solver.run({ method })).report;
    seen[method] = [steps, rejected];
  }
  expect(seen).toEqual(counts);
});

describe("a run", () => {
  test("streams its members in order, with the last input fastest", async () => {
    const solver = await compile(DECAY, { to: 1, backend: "cpu", chunkSize: 4 });
    const progress = [];
    const members = grid({ k: [1, 2, 3] }, table({ x: [10, 20] }));
    const stream = await solver.stream({ members, onProgress: ({ done, total }) => progress.push([done, total]) });
    const rows = [];
    for await (const chunk of stream) {
      for (let i = 0; i < chunk.count; i++) rows.push([chunk.first + i, chunk.input("k")[i], chunk.input("x(0)")[i]]);
    }
    expect(rows.join(" ")).toBe("0,1,10 1,1,20 2,2,10 3,2,20 4,3,10 5,3,20");
    expect(progress.join(" ")).toBe("4,6 6,6");
    expect(stream.report.members).toBe(6);
  });

  test("lets a parameter follow another unless it is set itself", async () => {
    const model = parseModel("param a = 1, b = 2*a\ninit x = b + 1, y = x\nx' = 0\ny' = 0");
    const solver = await compile(model, { to: 1, columns: ["b", "y"], members: grid({ a: [3] }) });
    const values = async (set) => Object.values(member(await solver.run({ set }), 0)[4]).flat();
    expect([await values({}), await values({ b: 0 }), await values({ x: -1 })].join(" ")).toBe("6,7 0,1 6,-1");
  });

  test.each(targets)("is cancelled inside one endless member on $name", async (target) => {
    const solver = await solverFor(target, "init x = 1, v = 0\nx' = v\nv' = -x", { to: 1e6, dt: 1e-3, method: "rk4" });
    await expect(solver.run({ signal: AbortSignal.timeout(100) })).rejects.toMatchObject({ name: "TimeoutError" });
    expect((await solver.run({ to: Math.PI })).values("x")[0]).toBeCloseTo(-1, 5);
  });

  test("is cancelled on worker threads", async () => {
    const stop = new AbortController();
    const onProgress = ({ done }) => done > 300_000 && stop.abort(new Error("enough"));
    const solver = await compile(DECAY, { to: 1, threads: 2, backend: "cpu" });
    const stream = await solver.stream({ members: grid({ k: linspace(0, 1, 1e10) }), signal: stop.signal, onProgress });
    await expect(async () => {
      for await (const chunk of stream) expect(chunk.count).toBeGreaterThan(0);
    }).rejects.toThrow("enough");
    expect(stream.report.device).toMatch(/2 threads/);
  });

  test.each([
    [{ rtoll: 1 }, /no option "rtoll".*"rtol"/],
    [{ set: { K: 1 } }, /"K" cannot be set.*"k"/],
    [{ set: { k: 1 }, members: grid({ k: [1] }) }, /both set and varied/],
    [{ set: { k: NaN } }, /finite/],
    [{ save: [2] }, /outside the run/],
    [{ columns: ["y"] }, /"y".*k, x/],
    [{ atol: { k: 1 } }, /not an unknown/],
    [{ method: "rodas" }, /"rodas4"/],
    [{ stepping: "fixed" }, /`dt`/],
    [{ dt: -1 }, /positive/],
    [{ dt: 1e-12 }, /limit/],
    [{ rtol: 1e-7, precision: "f32" }, /f32 cannot reach/],
    [{ rtol: 1e-7, backend: "webgpu", precision: "f32" }, /f32 cannot reach/],
    [{ rtol: 1e-17 }, /even f64/],
    [{ backend: "webgpu", precision: "f64" }, /no f64/],
    [{ precision: "f32", set: { k: 1e-50 } }, /k is 1e-50, outside/],
    [{ precision: "f32", set: { x: 1e-30 } }, /start value 1e-30/],
    [{ precision: "f32", set: { k: 1e30 }, output: { big: "k^2" } }, /comes to 1\.?0*\d*e\+60/],
    [{ precision: "f32", from: 1e6, to: 1e6 + 1, output: { u: "sin(t)" } }, /reads t/],
    [{ members: grid({ k: linspace(0, 1, 1e9) }) }, /stream\(\)/],
    [{ members: grid({ k: linspace(0, 1, 1e9) }), save: linspace(0, 1, 1000) }, /limit/],
  ])("refuses %o", (options, message) => expect(solve(DECAY, { to: 1, ...options })).rejects.toThrow(message));

  test.each([
    [{ dt: 0.1, rtol: 1e-3, method: "rk4" }, /no effect on rk4/],
    [{ columns: ["x", "b"], output: { a: "2*x", b: "a" }, measure: { m: "max(x)" } }, /^m is not reported/],
    [{ members: grid({ from: [0, 0.8] }), save: [0.5] }, /start after 0.5 have no saved time/],
    [{ method: "ark324" }, /no stiff\(\) term/],
    [{ precision: "f32", members: grid({ k: linspace(1, 1 + 1e-7, 50) }) }, /grid of k is too fine/],
  ])("warns of %o", async (options, message) => {
    expect((await solve(DECAY, { to: 1, ...options })).report.warnings).toEqual([expect.stringMatching(message)]);
  });
});

test("a steady start that needs the pivoting kernel keeps its own columns", async () => {
  const options = { fromSteady: { amplitude: 0 }, set: { amplitude: 0 }, to: 0.001, save: [0, 0.001], audit: false };
  const result = await solve(parseModel(modelFile("transistor")), { ...options, columns: ["u8"] });
  // No current flows through the last capacitor at rest.
  expect([...result.values("u8")]).toEqual([expect.closeTo(0, 5), expect.closeTo(0, 5)]);
});
