import { expect, onTestFinished, test } from "vitest";
import { root } from "../support/drivers.js";
import { serve } from "../support/serve.js";
import { launch } from "./chromium.js";

async function open(query, webgpu) {
  const [{ url }, browser] = await Promise.all([
    serve("models/lorenz.model", root),
    launch({ webgpu, canvas: webgpu }),
  ]);
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 600, height: 700 } });
  // Notes the size of each read-back, and counts the points that are drawn.
  await page.addInitScript(() => {
    const seen = (globalThis.seen = { reads: [], points: 0 });
    if (!globalThis.GPUBuffer) return;
    const [{ mapAsync }, { draw }] = [GPUBuffer.prototype, GPURenderPassEncoder.prototype];
    GPUBuffer.prototype.mapAsync = function (...args) {
      seen.reads.push(args[2] ?? this.size);
      return mapAsync.apply(this, args);
    };
    GPURenderPassEncoder.prototype.draw = function (count) {
      seen.points += count;
      return draw.call(this, count);
    };
  });
  const problems = [];
  page.on(
    "console",
    (message) =>
      /error|warn/.test(message.type()) && !/is experimental/.test(message.text()) && problems.push(message.text()),
  );
  await page.goto(`${url}cloud.html${query}`);
  return { page, problems };
}

test("the point cloud moves, and reads back no values", async () => {
  const { page, problems } = await open("?count=20000", true);
  await expect.poll(() => page.evaluate(() => seen.points), { timeout: 100_000 }).toBeGreaterThan(5 * 20000);
  expect(await page.textContent("#status")).toMatch(/^20,000 members at t = \d.* 0 failed/);
  // The test of the device's arithmetic is the largest.
  expect(Math.max(...(await page.evaluate(() => seen.reads)))).toBeLessThan(2000);
  expect(problems).toEqual([]);
});

test("without WebGPU it says so", async () => {
  const { page } = await open("", false);
  await expect.poll(() => page.textContent("#status"), { timeout: 60_000 }).toMatch(/needs WebGPU/);
});
