// Builds a small app with Vite as it comes, and runs it in Chromium.
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import type { Page } from "playwright-core";
import { preview, type PreviewServer } from "vite";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import type { Options, Report } from "../../src/index.js";
import { type Outcome, shell } from "../package/shell.js";
import { root } from "../support/drivers.js";
import { launch } from "./chromium.js";

let app: string;
let build: Outcome;
let server: PreviewServer;

beforeAll(async () => {
  app = mkdtempSync(join(tmpdir(), "lanewise-browser-"));
  cpSync(join(root, "test/browser/app"), app, { recursive: true });
  mkdirSync(join(app, "node_modules"));
  symlinkSync(root, join(app, "node_modules/lanewise"));
  build = await shell(`"${root}/node_modules/.bin/vite" build --logLevel warn`, app);
  server = await preview({ root: app, configFile: false, preview: { host: "127.0.0.1", port: 0 } });
});

afterAll(async () => {
  await server?.close();
  rmSync(app, { recursive: true, force: true });
});

async function open({ webgpu = false, policy = "" } = {}): Promise<Page> {
  const browser = await launch({ webgpu });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const url = server.resolvedUrls!.local[0];
  if (policy) {
    const headers = { "content-security-policy": policy };
    await page.route(url, (route) => route.fulfill({ path: join(app, "dist/index.html"), headers }));
  }
  await page.goto(url);
  return page;
}

function sweep(page: Page, count: number, options: Options): Promise<{ report: Report; error: number }> {
  return page.evaluate(`sweep(${count}, ${JSON.stringify(options)})`);
}

test("the app builds without a warning, and its first script is under 120 KB gzipped", () => {
  expect(build).toEqual({ code: 0, stdout: "", stderr: "" });
  const scripts = readFileSync(join(app, "dist/index.html"), "utf8").match(/assets\/[\w-]+\.js/g)!;
  const sizes = scripts.map((script) => gzipSync(readFileSync(join(app, "dist", script))).length);
  expect(sizes.reduce((total, size) => total + size)).toBeLessThan(120_000);
});

test("it solves on navigator.gpu", async () => {
  const { report, error } = await sweep(await open({ webgpu: true }), 1000, { backend: "webgpu" });
  expect(report).toMatchObject({ backend: "webgpu", precision: "f32", members: 1000, failed: 0, retried: 0 });
  expect(error).toBeLessThan(1e-4);
});

test("it solves on worker threads", async () => {
  const page = await open();
  const { report, error } = await sweep(page, 100_000, { backend: "cpu", threads: 2 });
  expect(report).toMatchObject({ device: "WebAssembly SIMD, 2 threads", precision: "f64", failed: 0 });
  expect(page.workers()).toHaveLength(2);
  expect(error).toBeLessThan(1e-5);
});

test("it stays on one thread where the page forbids workers", async () => {
  const page = await open({ policy: "script-src 'self' 'wasm-unsafe-eval'" });
  const { report, error } = await sweep(page, 100_000, { backend: "cpu", threads: 2 });
  expect(report).toMatchObject({ device: "WebAssembly SIMD, 1 thread", failed: 0 });
  expect(error).toBeLessThan(1e-5);
});

test("with no adapter, auto takes the CPU and a named WebGPU is refused", async () => {
  const page = await open();
  // Enough members that a GPU would be chosen.
  const { report, error } = await sweep(page, 50_000, {});
  expect(report).toMatchObject({ backend: "cpu", reason: "no WebGPU adapter was found", failed: 0 });
  expect(error).toBeLessThan(1e-5);
  await expect(sweep(page, 10, { backend: "webgpu" })).rejects.toThrow("no WebGPU adapter was found");
});
