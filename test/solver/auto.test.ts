// The choice of a backend, and what follows when a GPU that was chosen fails.
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { GpuGain } from "../../src/ensemble/gpu-gain.js";
import { compile, grid, linspace, logspace, parseModel, solve } from "../../src/index.js";
import { disguisedAsHardware as hardware, withReadBack, withShaders } from "../support/devices.js";
import { modelFile } from "../support/solving.js";
import { drivers, newDevice } from "../support/targets.js";

const DECAY = parseModel("param k = 1\ninit x = 1\nx' = -k*x");
const many = { to: 1, members: grid({ k: linspace(0, 2, 20_000) }) };

afterEach(() => void vi.restoreAllMocks());

describe("on swiftshader, auto weighs the work", () => {
  // Whether a software driver outruns a thread depends on the load of the machine.
  beforeEach(() => void vi.spyOn(GpuGain.prototype, "isSlower").mockResolvedValue(false));

  test.each([
    ["20,000 members of a few steps", "cpu", "param k = 1\ninit x = 1\nx' = -k*x", { k: linspace(0, 2, 20_000) }, 1],
    ["2,000 members of many steps", "webgpu", modelFile("vanderpol"), { mu: logspace(1, 10, 2000) }, 1000],
    ["the same members for a short time", "cpu", modelFile("vanderpol"), { mu: logspace(1, 10, 2000) }, 1],
    ["100 members of many steps", "cpu", modelFile("vanderpol"), { mu: logspace(1, 10, 100) }, 5000],
  ])("%s take the %s", async (_, backend, text, axes, to) => {
    const options = { to, members: grid(axes), device: await hardware() };
    expect((await (await compile(parseModel(text), options)).stream()).report.backend).toBe(backend);
  });
});

test("auto leaves a swiftshader that is slower than one thread", async () => {
  // Each read-back of results takes 10 ms for each kilobyte.
  const slowly = async (map, bytes) => (
    await map(),
    new Promise((resume) => setTimeout(resume, Math.min(bytes / 100, 1000)))
  );
  const options = {
    to: 1e5,
    members: grid({ k3: logspace(1e3, 1e5, 1e6) }),
    device: withReadBack(await hardware(), slowly),
  };
  const { report } = await (await compile(parseModel(modelFile("robertson")), options)).stream();
  expect(report).toMatchObject({ backend: "cpu", reason: "a test GPU is slower than one CPU thread on this model" });
});

describe("on swiftshader, given enough work, auto", () => {
  beforeEach(() => void vi.spyOn(GpuGain.prototype, "repaysCompiling").mockResolvedValue(true));

  test.each([
    [{ members: grid({ k: [1] }) }, /too small/],
    [{ rtol: 1e-12 }, /needs f64/],
    [{ precision: "f64" }, /no f64/],
    [{ set: { x: 1e-40 } }, /f32 will not do/],
  ])("keeps to the CPU for %o", async (options, reason) => {
    const { report } = await solve(DECAY, { ...many, device: await hardware(), ...options });
    expect(report).toMatchObject({ backend: "cpu", precision: "f64", reason: expect.stringMatching(reason) });
  });

  test.each(drivers)("passes over the software driver %s, also if that does not say so", async (driver) => {
    const device = await newDevice(driver);
    const { vendor, device: name, description } = device.adapterInfo;
    Object.defineProperty(device, "adapterInfo", {
      value: { vendor, device: name, description, isFallbackAdapter: false },
    });
    const { report } = await solve(DECAY, { ...many, device });
    expect(report).toMatchObject({ backend: "cpu", reason: expect.stringMatching(/software driver/) });
  });

  test("passes over a driver that assumes all numbers to be finite", async () => {
    const device = withShaders(await hardware(), (code) => code.replace(/(fn is_finite.*\{)[^}]*/, "$1 return true;"));
    const { report } = await solve(DECAY, { ...many, device });
    expect(report).toMatchObject({ backend: "cpu", reason: expect.stringMatching(/hides NaN/) });
    await expect(solve(DECAY, { to: 1, device, backend: "webgpu" })).rejects.toThrow(/hides NaN/);
  });

  test("takes a GPU, and solves again in f64 what fails in f32", async () => {
    // Beyond k = -88.7 the solution overflows f32.
    const members = grid({ k: [...linspace(0, 2, 2000), -100.1, -1000] });
    const device = await hardware();
    const result = await solve(DECAY, { to: 1, members, device });
    expect(result.report).toMatchObject({ backend: "webgpu", precision: "f32", retried: 2, failed: 1 });
    expect(result.input("k")[2000]).toBe(Math.fround(-100.1));
    expect(result.values("x")[2000] / Math.exp(Math.fround(100.1))).toBeCloseTo(1, 2);

    const named = await solve(DECAY, { to: 1, members, device, precision: "f32" });
    expect(named.report).toMatchObject({ backend: "webgpu", retried: 0, failed: 2 });
  });

  test("loses only unfinished chunks with the device", async () => {
    const device = await hardware();
    const onProgress = ({ done }) => done === 8000 && device.destroy();
    const result = await solve(DECAY, { ...many, device, chunkSize: 2000, onProgress });
    expect(result.report.failed).toBe(0);
    const errors = result.values("x").map((x, i) => Math.abs(x / Math.exp(-result.input("k")[i]) - 1));
    expect(Math.max(...errors)).toBeLessThan(1e-5);
    expect(result.report.retried).toBeGreaterThanOrEqual(8000);
    expect(result.report.retried).toBeLessThanOrEqual(12_000);
    expect(result.report.warnings).toEqual([expect.stringMatching(/CPU solved the remaining.*device/)]);
  });

  test("is not assumed for a backend that was named", async () => {
    const device = await hardware();
    const options = { ...many, backend: "webgpu", device, chunkSize: 2000, onProgress: () => device.destroy() };
    await expect(solve(DECAY, options)).rejects.toThrow(/WebGPU could not do the run/);
  });
});
