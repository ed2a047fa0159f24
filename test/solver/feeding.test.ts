// What crosses between the host and a GPU, and the sizes of batches and dispatches.
import { describe, expect, test } from "vitest";
import { compile, grid, linspace, logspace, loguniform, parseModel, sample, solve, stats } from "../../src/index.js";
import { Pace } from "../../src/scheduler/pace.js";
import { disguisedAsHardware, withPollingTimer, withReadBack } from "../support/devices.js";
import { withReciprocalDivision } from "../support/reciprocal-division.js";
import { modelFile } from "../support/solving.js";
import { drivers, gpuTargets, newDevice } from "../support/targets.js";

const LORENZ = parseModel(modelFile("lorenz"));
const count = 2 ** 16;

test.each(gpuTargets)("on $name, 4 bytes go up and 20 come down for a member of three unknowns", async (target) => {
  const options = { ...(await target.options()), to: 0.01, members: grid({ rho: linspace(0, 21, count) }) };
  const { report } = await solve(LORENZ, { ...options, chunkSize: count / 4 });
  expect([report.uploadedBytes, report.downloadedBytes].map((bytes) => Math.floor(bytes / count))).toEqual([4, 20]);
  const members = sample({ rho: loguniform(1, 21) }, { count: 8 * count });
  const drawn = await stats(LORENZ, { ...options, members, chunkSize: 2 * count, method: "rk4", dt: 0.01 });
  expect(drawn.report.uploadedBytes + drawn.report.downloadedBytes).toBeLessThan(8 * count);
});

test("the CPU moves no bytes", async () => {
  expect((await solve(LORENZ, { to: 1 })).report).toMatchObject({ uploadedBytes: 0, downloadedBytes: 0 });
});

test("on swiftshader as hardware, a batch has 65,536 lanes, also with many saved times", async () => {
  const members = grid({ rho: linspace(0, 21, count) });
  const options = { to: 0.01, method: "rk4", dt: 0.01, save: linspace(0, 0.01, 101), members, audit: false };
  const stream = await (
    await compile(LORENZ, { ...options, backend: "webgpu", device: await disguisedAsHardware() })
  ).stream();
  const sizes = [];
  for await (const chunk of stream) sizes.push(chunk.count);
  expect(sizes).toEqual([count]);
});

test.each(drivers)("on %s, slow read-backs do not shrink the dispatches, even after a quick one", async (driver) => {
  let reads = 0;
  const counting = withReadBack(await newDevice(driver), (map) => (reads++, map()));
  const device = withPollingTimer(counting, { quick: 4 });
  const options = { to: 50, members: grid({ mu: logspace(1, 10, 64) }), audit: false };
  const model = parseModel(modelFile("vanderpol"));
  const result = await solve(model, { ...options, backend: "webgpu", device });
  expect(result.report.failed).toBe(0);
  // The longest member takes over a thousand steps.
  expect(reads).toBeLessThan(Math.max(...result.steps) / 20);
  const truth = await solve(model, { ...options, rtol: 1e-9 });
  const [name] = result.columns;
  expect(Math.max(...result.values(name).map((x, i) => Math.abs(x - truth.values(name)[i])))).toBeLessThan(0.01);
});

describe("the pace", () => {
  /** The times of the dispatches of one batch, on a device that takes `stepMs` for a step of all its lanes. */
  function dispatches({ stepMs, stepCost, lanes, steps, period = 0 }) {
    const pace = new Pace(stepCost, period);
    const times = [];
    for (let spent = 0, now = 0; spent < steps;) {
      const budget = pace.budget(lanes, spent);
      const end = period ? Math.ceil((now + budget * stepMs) / period) * period : now + budget * stepMs;
      pace.record(end - now, budget * lanes, budget);
      times.push(budget * stepMs);
      [spent, now] = [spent + budget, end];
    }
    return times;
  }

  test.each([0, 100])("keeps a dispatch under 250 ms or at one step, with a timer of %d ms", (period) => {
    // From a GPU that is full, to one lane at 2e7 operations a second.
    for (const [lanes, rate] of [
      [65_536, 1e12],
      [65_536, 1e9],
      [64, 1e9],
      [1, 2e7],
    ]) {
      for (const stepCost of [50, 5e3, 8e5, 1e7]) {
        const stepMs = (1000 * stepCost * lanes) / rate;
        const times = dispatches({ stepMs, stepCost, lanes, steps: Math.ceil(5000 / stepMs), period });
        expect(Math.max(...times)).toBeLessThanOrEqual(Math.max(250, stepMs));
        expect(times.length).toBeLessThan(20 + 5000 / Math.max(20, period));
      }
    }
  });
});

test.each([
  // The scales below which an error is absolute are those of docs/benchmark.md.
  ["robertson", { to: 1e5, members: grid({ k3: logspace(1e3, 1e5, 8) }) }, 1e-4],
  ["akzo", { to: 180 }, 1e-3],
  ["dosing", { to: 120 }, 1],
])("on lavapipe, %s is right with a polling timer and division by the reciprocal", async (name, options, scale) => {
  const model = parseModel(modelFile(name));
  const device = withPollingTimer(withReciprocalDivision(await newDevice(drivers.at(-1))));
  const result = await solve(model, { ...options, backend: "webgpu", device, audit: false });
  const truth = await solve(model, { ...options, backend: "cpu", rtol: 1e-9, audit: false });
  expect(result.report.failed).toBe(0);
  for (const column of result.columns) {
    const expected = truth.values(column);
    const errors = result.values(column).map((x, i) => Math.abs(x - expected[i]) / (Math.abs(expected[i]) + scale));
    expect(Math.max(...errors), column).toBeLessThan(5e-4);
  }
});
