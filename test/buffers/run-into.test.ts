import { describe, expect, test } from "vitest";
import { compile, grid, linspace, parseModel, runInto, table } from "../../src/index.js";
import { gpuTargets } from "../support/targets.js";

const [MAP_READ, COPY_SRC, COPY_DST, STORAGE] = [0x01, 0x04, 0x08, 0x80];
const OSCILLATOR = parseModel("param w = 1\ninit x = 1, v = 0\nx' = v\nv' = -w^2*x");

function bufferOf(device, words, usage = STORAGE | COPY_SRC | COPY_DST) {
  const buffer = device.createBuffer({ size: 4 * (words.length ?? words), usage });
  if (words.length) device.queue.writeBuffer(buffer, 0, Float32Array.from(words));
  return buffer;
}

async function read(device, buffer, Type = Float32Array) {
  const staging = device.createBuffer({ size: buffer.size, usage: MAP_READ | COPY_DST });
  const encoder = device.createCommandEncoder();
  encoder.copyBufferToBuffer(buffer, 0, staging, 0, buffer.size);
  device.queue.submit([encoder.finish()]);
  await staging.mapAsync(MAP_READ);
  return [...new Type(staging.getMappedRange())];
}

describe.each(gpuTargets)("on $name", (target) => {
  test("a state moves in its own buffer, in chunks of any size, and no value is read back", async () => {
    const options = await target.options();
    const count = 5000;
    const starts = Array.from({ length: count }, (_, i) => [i / count, 1]);
    const state = bufferOf(options.device, starts.flat());
    const solver = await compile(OSCILLATOR, { ...options, to: 0.5 });
    for (const chunkSize of [777, undefined]) {
      const inputs = { buffer: state, names: ["x", "v"], count };
      const { report } = await runInto(solver, { values: state, inputs }, { chunkSize });
      expect(report).toMatchObject({ members: count, failed: 0, warnings: [], audit: { verdict: "accurate" } });
      expect(report.uploadedBytes + report.downloadedBytes).toBeLessThan(count);
    }
    const [cos, sin] = [Math.cos(1), Math.sin(1)];
    const truth = starts.flatMap(([x, v]) => [x * cos + v * sin, v * cos - x * sin]);
    const errors = (await read(options.device, state)).map((value, i) => Math.abs(value - truth[i]));
    expect(Math.max(...errors)).toBeLessThan(2e-5);
  });

  const GROWTH = "param k = 1, c = 1\ninit y = 1\ny' = k*y^2 - c*y\nwhen y < 0.6: stop\noutput r = sqrt(y - 0.7)";
  test.each([
    ["members that fail, stop or report NaN", GROWTH, { to: 1, save: [0, 0.5, 1], measure: { at: "first(y > 2)" } }],
    ["sensitivities", GROWTH, { to: 0.2, sens: ["k", "c"], columns: ["y"] }],
    ["a steady start, through the host", "param k = 1\ninit y = 0\ny' = k - y", { to: 1, fromSteady: {} }],
    ["scheduled steps", GROWTH, { to: 0.2, stepping: "scheduled", columns: ["y"] }],
  ])("it writes what solve gives, for %s", async (_, text, own) => {
    const options = { ...(await target.options()), ...own, audit: false };
    const { device } = options;
    const k = [...linspace(-1, 3, 70)];
    const solver = await compile(parseModel(text), options);
    const result = await solver.run({ members: table({ k }) });
    const names = [...result.columns, ...result.derivatives];
    const rows = Array.from(result.values(names[0]), (_, row) => names.map((name) => result.values(name)[row])).flat();
    const inputs = { buffer: bufferOf(device, k), names: ["k"], count: k.length };
    for (const [buffers, more] of [[{ inputs }], [{}, { members: table({ k }) }]]) {
      const [values, statuses] = [bufferOf(device, rows.length), bufferOf(device, k.length)];
      const { width, report } = await runInto(solver, { ...buffers, values, statuses }, { ...more, chunkSize: 33 });
      expect([width, await read(device, values)]).toEqual([names.length, rows]);
      const kinds = (await read(device, statuses, Int32Array)).map((code) => ["ok", "stopped"][code] ?? "failed");
      expect(kinds).toEqual(k.map((_, i) => (/^(ok|stopped)$/.test(result.status(i)) ? result.status(i) : "failed")));
      expect(report.failures).toEqual(result.report.failures);
    }
  });

  test("an input that is not finite fails its member, or is refused where the host sees it", async () => {
    const options = await target.options();
    const model = parseModel("param k = 1\ninit y = 0\ny' = (k > 0 ? 1 : 2) - y");
    const inputs = { buffer: bufferOf(options.device, [1, NaN, Infinity]), names: ["k"], count: 3 };
    const values = bufferOf(options.device, 3);
    const { report } = await runInto(model, { values, inputs }, { ...options, to: 1 });
    expect(report.failures).toMatchObject([{ status: "nonfinite", count: 2, member: 1 }]);
    expect((await read(options.device, values)).map(Number.isNaN)).toEqual([false, true, true]);
    const steady = runInto(model, { values, inputs }, { ...options, to: 1, fromSteady: {} });
    await expect(steady).rejects.toThrow("The input k of member 1 is NaN");
  });
});

test("on swiftshader, inputs that the host has not seen are not judged", async () => {
  const options = await gpuTargets[0].options();
  const buffer = bufferOf(options.device, [0.01]);
  const model = parseModel("param k = 0.01\ninit x = exp(100*k)\nx' = -x");
  await runInto(
    model,
    { values: buffer, inputs: { buffer, names: ["k"], count: 1 } },
    { ...options, to: 1, audit: false },
  );
  expect((await read(options.device, buffer))[0]).toBeCloseTo(1, 4);
});

test("on swiftshader, it refuses what it cannot do", async () => {
  const { device } = await gpuTargets[0].options();
  const values = bufferOf(device, 20);
  const inputs = { buffer: bufferOf(device, 10), names: ["w"], count: 10 };
  for (const [buffers, options, message] of [
    [{ values }, { device: undefined }, /needs the `device`/],
    [{ values }, { backend: "cpu" }, /cannot write to a GPUBuffer/],
    [{ values }, { members: grid({ w: linspace(0, 1, 11) }) }, /has 80 bytes. This run needs 88/],
    [{ values: bufferOf(device, 20, STORAGE) }, {}, /STORAGE and COPY_DST/],
    [
      { values: device.createBuffer({ size: 80, usage: STORAGE | COPY_DST, mappedAtCreation: true }) },
      { precision: "df64" },
      /cannot be written/,
    ],
    [{ values: new Float32Array(20) }, {}, /not a GPUBuffer/],
    [{ values, inputs }, { members: grid({ w: [1] }) }, /Keep one/],
    [{ values, inputs: { ...inputs, buffer: values } }, {}, /Use two buffers/],
    [{ values, inputs: { ...inputs, names: ["to"] } }, {}, /cannot come from a buffer/],
    [{ values, inputs: { ...inputs, names: ["q"] } }, {}, /"q"/],
    [{ values, status: values }, {}, /"status"/],
  ]) {
    await expect(runInto(OSCILLATOR, buffers, { to: 1, device, ...options })).rejects.toThrow(message);
  }
});
