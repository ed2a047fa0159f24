// The WebGL2 backend in a Chromium that has no WebGPU, against closed forms and f64 results from Node.
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Browser, Page } from "playwright-core";
import { preview, type PreviewServer } from "vite";
import { afterAll, beforeAll, expect, test } from "vitest";
import { grid, linspace, logspace, type Options, parseModel, type Report, solve } from "../../src/index.js";
import { shell, succeed } from "../package/shell.js";
import { CLI } from "../support/cli.js";
import { root } from "../support/drivers.js";
import { launch } from "./chromium.js";

interface Job {
  text: string;
  vary: Record<string, number[]>;
  options: Options;
  read: string[];
}

let app: string;
let server: PreviewServer;
let browser: Browser;
let page: Page;

async function open(pretend = {}): Promise<Page> {
  const opened = await browser.newPage();
  await opened.goto(server.resolvedUrls!.local[0]);
  await opened.evaluate(`Object.assign(pretend, ${JSON.stringify(pretend)})`);
  return opened;
}

beforeAll(async () => {
  app = mkdtempSync(join(tmpdir(), "lanewise-webgl-"));
  cpSync(join(root, "test/browser/webgl"), app, { recursive: true });
  mkdirSync(join(app, "node_modules"));
  symlinkSync(root, join(app, "node_modules/lanewise"));
  await succeed(`"${root}/node_modules/.bin/vite" build --logLevel error`, app);
  server = await preview({ root: app, configFile: false, preview: { host: "127.0.0.1", port: 0 } });
  browser = await launch({ webgpu: false });
  page = await open();
});

afterAll(async () => {
  await browser?.close();
  await server?.close();
  rmSync(app, { recursive: true, force: true });
});

const run = (job: Job, how = "run", on = page): Promise<{ report: Report; values: number[][] }> =>
  on.evaluate(`${how}(${JSON.stringify(job)})`);

/** The largest error, relative to `floor` where the value is smaller. */
function errorOf(values: number[], exact: number[], floor = 0): number {
  expect(values).toHaveLength(exact.length);
  return exact.reduce((worst, x, i) => Math.max(worst, Math.abs(values[i] - x) / (Math.abs(x) + floor)), 0);
}

function expectBelow(error: number, bound: number): void {
  if (process.env.SHOW_ERRORS) console.log(expect.getState().currentTestName, error.toExponential(1));
  expect(error).toBeLessThan(bound);
}

async function againstF64(job: Job, floor: number): Promise<number> {
  const { to, save } = job.options;
  const [{ report, values }, exact] = await Promise.all([
    run(job),
    solve(parseModel(job.text), { to, save, members: grid(job.vary), backend: "cpu", rtol: 1e-10 }),
  ]);
  expect(report).toMatchObject({ backend: "webgl", precision: "f32", failed: 0, retried: 0 });
  return errorOf(
    values.flat(),
    job.read.flatMap((name) => [...exact.values(name)]),
    floor,
  );
}

const model = (name: string) => readFileSync(join(root, `models/${name}.model`), "utf8");
const decay = (count: number, options: Options): Job => ({
  text: "param k = 1\ninit y = 1\ny' = -k*y",
  vary: { k: [...linspace(0.5, 2, count)] },
  options: { to: 1, ...options },
  read: ["y"],
});
const decayed = ({ vary, options: { save = [1] } }: Job) =>
  vary.k.flatMap((k) => Array.from(save, (t) => Math.exp(-k * t)));

test.each(["rk4", "rodas4", "kc-esdirk436"])(
  "fixed steps of %s, with saves, over several dispatches",
  async (method) => {
    const job = decay(37, { method, dt: 0.005, save: [...linspace(0, 1, 51)] });
    const { report, values } = await run(job);
    expect(report).toMatchObject({ backend: "webgl", method, stepping: "fixed", failed: 0, steps: 37 * 200 });
    expectBelow(errorOf(values[0], decayed(job)), 2e-6);
  },
);

test.each([
  ["rodas4", "adaptive"],
  ["kc-esdirk436", "scheduled"],
] as const)("Robertson by %s, %s", async (method, stepping) => {
  const options = { to: 1e5, save: [1, 100, 1e5], method, stepping };
  const job = {
    text: model("robertson"),
    vary: { k3: [...logspace(1e3, 1e5, 50)] },
    options,
    read: ["y1", "y2", "y3"],
  };
  expectBelow(await againstF64(job, 1e-4), 2e-4);
});

test("events in loops, and a quotient that is rounded", async () => {
  const doses = Array.from({ length: 40 }, (_, i) => `at ${i / 8}: y = y + ceil(k/41)`);
  const k = Array.from({ length: 30 }, (_, i) => 41 * (i + 1));
  const text = `param k = 1\ninit y = 0\ny' = 0\n${doses.join("\n")}`;
  const { values } = await run({ text, vary: { k }, options: { to: 5, method: "tsit5" }, read: ["y"] });
  expect(values[0]).toEqual(k.map((x) => (40 * x) / 41));
});

test("a model in looped code", async () => {
  const names = Array.from({ length: 20 }, (_, i) => `y${i}`);
  const rows = names.map((y, i) => `init ${y} = 1\n${y}' = ${i ? names[i - 1] : 0} - k*${y}*exp(sin(${y})/9)`);
  const job = { text: `param k = 1\n${rows.join("\n")}`, vary: { k: [1, 2] }, read: names };
  expectBelow(await againstF64({ ...job, options: { to: 1, method: "rodas4" } }, 0), 1e-4);
});

test("an event, and a sensitivity through it", async () => {
  const text = "param k = 1\ninit y = 1\ny' = -k*y\nwhen y < 0.5: y = 1";
  const k = [0.5, 1, 1.5, 2];
  const { values } = await run({ text, vary: { k }, options: { to: 1, sens: ["k"] }, read: ["y", "d(y)/d(k)"] });
  const exact = k.map((rate) => Math.exp(-(rate % Math.LN2)));
  expectBelow(errorOf(values.flat(), [...exact, ...exact.map((y) => -y)]), 1e-4);
});

test("a member that fails leaves its neighbours alone", async () => {
  const text = "param k = 1\ninit y = 1\ny' = k*y^2";
  const { report, values } = await run({ text, vary: { k: [0.5, 2, -1] }, options: { to: 1 }, read: ["y"] });
  expect(report).toMatchObject({ failed: 1, failures: [{ member: 1 }] });
  expect(values[0][1]).toBeNaN();
  expectBelow(errorOf([values[0][0], values[0][2]], [2, 0.5]), 1e-4);
});

test("a worker gives the same bits as the page, in chunks of any size", async () => {
  const job = decay(3000, { method: "rk4", dt: 0.02 });
  const there = await run({ ...job, options: { ...job.options, chunkSize: 700 } }, "runInWorker");
  expect(there.report).toMatchObject({ backend: "webgl" });
  expect(there.values).toEqual((await run(job)).values);
  expectBelow(errorOf(there.values[0], decayed(job)), 2e-6);
});

test("what it cannot do is refused with a reason", async () => {
  await expect(run(decay(2, { precision: "f64" }))).rejects.toThrow("WebGL has no f64");
  await expect(run(decay(2, { save: [...linspace(0, 1, 5000)] }))).rejects.toThrow("reports 5000 values");
  const text = Array.from({ length: 300 }, (_, i) => `init y${i} = 1\ny${i}' = -k*y${i}`).join("\n");
  await expect(run({ ...decay(2, {}), text: `param k = 1\n${text}` })).rejects.toThrow("working memory");
  await expect(run(decay(2, {}), "run", await open({ noFloats: true }))).rejects.toThrow("float textures");
  await expect(solve(parseModel(model("lorenz")), { to: 1, backend: "webgl" })).rejects.toThrow("enableWebgl()");
  const { code, stderr } = await shell(`node "${CLI}" run models/lorenz.model --to 1 --backend webgl`, root);
  expect([code, stderr]).toEqual([2, expect.stringContaining("only in a browser")]);
});

test("a lost context ends a named run, and the next run has a new one", async () => {
  const job = decay(100, { method: "rk4", dt: 0.02, chunkSize: 10 });
  await expect(run(job, "runAndLose")).rejects.toThrow("WebGL could not do the run: the WebGL context was lost");
  expectBelow(errorOf((await run(job)).values[0], decayed(job)), 2e-6);
});

test("auto takes only a hardware renderer, for a large run, and moves on to the CPU", async () => {
  const auto = (count: number, more: Options = {}) =>
    decay(count, { backend: "auto", method: "rk4", dt: 0.0005, ...more });
  const cpu = (reason: string) => ({ backend: "cpu", reason: expect.stringContaining(reason) });
  expect((await run(auto(10_000))).report).toMatchObject(cpu("software driver"));

  const hardware = await open({ hardware: true });
  const report = async (job: Job) => (await run({ ...job, read: [] }, "run", hardware)).report;
  expect(await report(auto(100))).toMatchObject(cpu("too small"));
  expect(await report(auto(10_000, { save: [...linspace(0, 1, 300)] }))).toMatchObject(cpu("reports 300 values"));

  const job = auto(10_000, { chunkSize: 1000 });
  const lost = await run(job, "runAndLose", hardware);
  expect(lost.report).toMatchObject({ backend: "webgl", failed: 0, warnings: [expect.stringContaining("was lost")] });
  expectBelow(errorOf(lost.values[0], decayed(job)), 2e-6);
  expect(await hardware.evaluate("'createKernel' in GPU.prototype")).toBe(false);
});
