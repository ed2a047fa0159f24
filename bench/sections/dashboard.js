/* global document, MutationObserver, requestAnimationFrame */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { runnerImport } from "vite";
import { inRepository } from "../paths.js";
import { paragraph, table } from "../print.js";

const MOVES = 20;

/** In the page: the time from a move of the slider until the first chart for its value has been painted. */
function move(place) {
  const slider = document.querySelector('[aria-label="k1 slider"]');
  const setting = () => /k1=\S+/.exec(document.querySelector("#command").textContent)?.[0];
  const [before, started] = [setting(), performance.now()];
  return new Promise((resolve) => {
    const observer = new MutationObserver(() => {
      if (setting() === before) return;
      observer.disconnect();
      // A task that is queued in a frame runs after that frame's paint.
      requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - started)));
    });
    observer.observe(document.querySelector("#figure .chart"), { childList: true });
    slider.value = place;
    slider.dispatchEvent(new Event("input", { bubbles: true }));
  });
}

/** In the page: the times between animation frames, until the run ends. */
async function gaps() {
  const found = [];
  for (let last = performance.now(); document.querySelector("#status").dataset.state === "running";) {
    await new Promise(requestAnimationFrame);
    found.push(performance.now() - last);
    last += found.at(-1);
  }
  return found;
}

function row(title, times) {
  const sorted = times.toSorted((a, b) => a - b);
  const [median, worst] = [sorted[sorted.length >> 1], sorted.at(-1)];
  return [title, String(times.length), median.toFixed(0), worst.toFixed(0)];
}

async function measure(page) {
  const done = () => page.waitForSelector('#status[data-state="done"]', { timeout: 600_000 });
  const choose = (label, value) => page.locator(`select[aria-label="${label}"]`).selectOption(value);
  async function moves(between) {
    const times = [];
    for (let i = 0; i < MOVES; i++) {
      await between(i);
      times.push(await page.evaluate(move, (i % 2 ? -0.01 : 0.01) * (i + 1)));
    }
    return times;
  }

  await choose("Backend", "cpu");
  // The first batch is the same for any count, and this one is soon done.
  await choose("Members", "10000");
  await done();
  const idle = await moves(done);
  await choose("Members", "1000000");
  // The pauses differ, so that the moves fall into every stage of a run.
  const busy = await moves((i) => page.waitForTimeout(100 + 100 * i));
  const frames = await page.evaluate(gaps);
  await done();
  return [
    row("Slider to redraw, at rest", idle),
    row("Slider to redraw, during a run of 1,000,000", busy),
    row("Between frames, through a run of 1,000,000", frames),
  ];
}

export async function dashboard() {
  const { launch } = (await runnerImport(inRepository("test/browser/chromium.ts"))).module;
  const browser = await launch({ webgpu: false });
  const args = [inRepository("dist/cli.js"), "serve", inRepository("models/robertson.model"), "--port", "0"];
  const server = spawn(process.execPath, args, { stdio: ["ignore", "pipe", "ignore"] });
  try {
    const [url] = await once(server.stdout, "data", { signal: AbortSignal.timeout(30_000) });
    const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
    await page.goto(String(url).trim());
    const rows = await measure(page);
    paragraph(`The fan of Robertson at 101 times, on the CPU in f64, in headless Chromium ${browser.version()}.`);
    table(["Wall milliseconds", "Count", "Median", "Worst"], rows);
  } finally {
    server.kill();
    await browser.close();
  }
}
