// Drives the built page, served as a static site from a folder of its host.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { deflateRawSync, inflateRawSync } from "node:zlib";
import type { Browser, BrowserContextOptions, Page } from "playwright-core";
import { preview } from "vite";
import { afterAll, expect, onTestFinished } from "vitest";
import { root } from "../support/drivers.js";
import { launch } from "./chromium.js";

export const ROBERTSON = readFileSync(join(root, "models/robertson.model"), "utf8");

/** Written apart from the page's own code, by the format in docs/dashboard.md. */
export const linkOf = (settings: object) => `#v1=${deflateRawSync(JSON.stringify(settings)).toString("base64url")}`;

/** The settings in an address. Nothing, if it has no link. */
export function settingsIn(address: string) {
  const payload = address.split("#v1=")[1];
  return payload && JSON.parse(String(inflateRawSync(Buffer.from(payload, "base64url"))));
}

export const DECAY = "param k = 1, x0 = 1\ninit x = x0, y = 0\nx' = -k*x\ny' = k*x\n";

const server = await preview({
  ...{ root, configFile: false, base: "/some/folder/", appType: "mpa" },
  build: { outDir: "dist/page" },
  preview: { host: "127.0.0.1", port: 0 },
});
const browsers = new Map<boolean, Promise<Browser>>();

afterAll(async () => {
  for (const browser of browsers.values()) await (await browser).close();
  await server.close();
});

/** The test fails if the page throws, or breaks its own content security policy. */
export async function open(
  address: string,
  { webgpu = false, ...options }: { webgpu?: boolean } & BrowserContextOptions = {},
): Promise<Page> {
  if (!browsers.has(webgpu)) browsers.set(webgpu, launch({ webgpu }));
  const context = await (await browsers.get(webgpu)!).newContext(options);
  const page = await context.newPage();
  const complaints: string[] = [];
  page.on("pageerror", ({ message }) => complaints.push(message));
  // The page goes on asking for the served model after the server has ended.
  page.on(
    "console",
    (line) => line.type() === "error" && !line.location().url.endsWith("/model.json") && complaints.push(line.text()),
  );
  context.setDefaultTimeout(60_000);
  onTestFinished(async () => {
    await context.close();
    expect(complaints).toEqual([]);
  });
  await page.goto(new URL(address, server.resolvedUrls!.local[0]).href);
  return page;
}

/** Waits for the run to end, and gives the status line. `command` tells it from the run before. */
export async function settled(page: Page, command = ""): Promise<string> {
  const state = await page.waitForFunction((command) => {
    const { state } = document.querySelector<HTMLElement>("#status")?.dataset ?? {};
    if (state === "error") return document.querySelector("#empty, #caveat")!.textContent;
    return (
      state === "done" &&
      !document.querySelector(".outdated") &&
      document.querySelector("#command")?.textContent!.includes(command) &&
      state
    );
  }, command);
  expect(await state.jsonValue()).toBe("done");
  return page.innerText("#status");
}

/** The numbers under a chart, by row. */
export function numbers(page: Page, figure = "#figure"): Promise<number[][]> {
  return page.$$eval(`${figure} tbody tr`, (rows) =>
    rows.map((row) => [...row.querySelectorAll("td")].map((cell) => Number(cell.textContent!.replaceAll(",", "")))),
  );
}

export function expectClose(found: number[], expected: number[], tolerance = 1e-5): void {
  expect(found).toHaveLength(expected.length);
  found.forEach((x, i) => expect(Math.abs(x - expected[i])).toBeLessThanOrEqual(tolerance * Math.abs(expected[i])));
}

export async function saved(page: Page, button: string): Promise<string> {
  const [download] = await Promise.all([page.waitForEvent("download"), page.getByText(button).click()]);
  return readFileSync(await download.path(), "utf8");
}

export async function enter(page: Page, label: string, value: number): Promise<void> {
  await page.getByLabel(label, { exact: true }).last().fill(String(value));
  await page.keyboard.press("Enter");
}

export function drop(page: Page, name: string, content: string | Uint8Array): Promise<void> {
  return page.evaluate(
    ({ name, bytes }) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([Uint8Array.from(bytes)], name));
      document.querySelector(".cm-content")!.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    },
    { name, bytes: [...Buffer.from(content)] },
  );
}

/** The page starts its reader first, then its solver, and then one for a fit. The library's own threads are blobs. */
export const solverOf = (page: Page, index = 1) =>
  page.workers().filter((one) => !one.url().startsWith("blob:"))[index];

export const editorText = (page: Page): Promise<string> =>
  page.$$eval(".cm-line", (lines) => lines.map((line) => line.textContent).join("\n"));

/** Waits until `read` gives what is then expected of it. */
export const eventually = <T>(read: () => T | Promise<T>) => expect.poll(read, { timeout: 60_000 });

export async function typeAtEnd(page: Page, text: string): Promise<void> {
  await page.focus(".cm-content");
  await page.keyboard.press("Control+End");
  await page.keyboard.type(text);
}

export const choose = (page: Page, label: string, option: string) =>
  page.locator(`select[aria-label="${label}"]`).selectOption(option);

export const valueOf = (page: Page, label: string): Promise<string> =>
  page.locator(`[aria-label="${label}"]`).inputValue();

export const showView = (page: Page, name: string) => page.getByRole("radio", { name }).check();

/** Opens a link in a page that is there already, which is quicker than a new one. Waits for its chart. */
export async function visit(page: Page, settings: object): Promise<void> {
  const name = `${Math.random()}.model`;
  await page.evaluate((link) => (location.hash = link), linkOf({ ...settings, name }));
  await eventually(() => page.inputValue("#name")).toBe(name);
  await settled(page);
}

export async function copied(page: Page, button: string): Promise<string> {
  await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  await page.evaluate(() => navigator.clipboard.writeText(""));
  await page.getByRole("button", { name: button }).click();
  const read = () => page.evaluate(() => navigator.clipboard.readText());
  await eventually(read).not.toBe("");
  return read();
}

/** All text of the chart, on one line. */
export const chartText = async (page: Page): Promise<string> =>
  (await page.locator("#figure svg text").allTextContents()).join(" ");

export const ticks = (page: Page, axis: "x" | "y"): Promise<string[]> =>
  page.locator(`#figure [aria-label="${axis}-axis tick label"] text`).allTextContents();
