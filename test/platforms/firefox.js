// The page of `lanewise serve` in headless Firefox, driven over WebDriver BiDi. .ci/firefox runs this file.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { deflateRawSync } from "node:zlib";
import { parse } from "csv-parse/sync";
import { launchFirefox, TIMEOUT_MS } from "./launch-firefox.js";

const MODEL = { name: "decay.model", text: "param k = 1\ninit x = 1\nx' = -k*x\n" };
const COUNT = 100_000;

const folder = mkdtempSync(join(tmpdir(), "lanewise-firefox-"));
let server, url, browser;

before(async () => {
  const model = join(folder, MODEL.name);
  writeFileSync(model, MODEL.text);
  server = spawn(process.execPath, ["dist/cli.js", "serve", model, "--port", "0", "--no-open"], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  const [printed] = await Promise.race([once(server.stdout, "data"), once(server.stdout, "end")]);
  assert.ok(printed, "lanewise serve ended without an address.");
  url = new URL(String(printed));
  browser = await launchFirefox(folder);
});

after(async () => {
  server?.kill();
  await browser?.close();
  rmSync(folder, { recursive: true, force: true });
});

/** The rows of the file that Firefox downloads. It makes an empty one first, and then replaces that. */
async function downloadedRows() {
  for (const end = Date.now() + TIMEOUT_MS; Date.now() < end; await sleep(50)) {
    const name = readdirSync(folder).find((name) => name.endsWith(".csv"));
    const text = name && existsSync(join(folder, name)) && readFileSync(join(folder, name), "utf8");
    if (!text) continue;
    rmSync(join(folder, name));
    return parse(text, { columns: true });
  }
  throw new Error("No CSV file was downloaded.");
}

/** Opens a link, and saves the result. Of the page's structure it needs only #status and the button's label. */
async function solveInPage(settings) {
  const page = await browser.newPage();
  const errors = [];
  page.on("pageerror", ({ message }) => errors.push(message));
  page.setDefaultTimeout(TIMEOUT_MS);
  try {
    await page.goto(`${url}#v1=${deflateRawSync(JSON.stringify({ ...MODEL, ...settings })).toString("base64url")}`);
    await page.waitForSelector("#status:is([data-state=done], [data-state=error])");
    const [state, status] = await page.$eval("#status", ({ dataset, textContent }) => [dataset.state, textContent]);
    assert.equal(state, "done");
    // A click of the mouse would depend on the layout, in which the chart may cover the button.
    await page.$eval("button::-p-text(Save CSV)", (button) => button.click());
    const rows = await downloadedRows();
    assert.deepEqual(errors, []);
    return { status, rows };
  } catch (error) {
    console.error(errors, await page.$eval("body", (body) => body.innerText));
    throw error;
  } finally {
    await page.close();
  }
}

function assertClose(row, column, expected) {
  const message = `${column} at t = ${row.t} is ${row[column]}, and not ${expected}`;
  assert.ok(Math.abs(parseFloat(row[column]) - expected) <= 2e-4, message);
}

const TARGETS = [
  // The only adapter is lavapipe, which `auto` must pass over.
  { backend: "auto", shown: /CPU.*f64/ },
  { backend: "webgpu", shown: /WebGPU.*f32/ },
];

for (const { backend, shown } of TARGETS) {
  test(`on ${backend}, the statistics of a sweep follow their closed forms`, async () => {
    const inputs = [{ name: "k", kind: "lin", a: 0, b: 1 }];
    const { status, rows } = await solveInPage({ to: 2, times: 3, count: COUNT, inputs, backend });
    assert.match(status, shown);
    assert.deepEqual(
      rows.map(({ t }) => t),
      ["0", "1", "2"],
    );
    for (const row of rows.slice(1)) {
      const t = Number(row.t);
      assertClose(row, "mean", (1 - Math.exp(-t)) / t);
      for (const [column, k] of Object.entries({ q05: 0.95, q50: 0.5, q95: 0.05 }))
        assertClose(row, column, Math.exp(-k * t));
    }
  });
}
