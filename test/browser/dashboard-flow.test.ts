// Work flows from one view to the next, errors are seen and understood, and large models are usable.
import { expect, test } from "vitest";
import { succeed } from "../package/shell.js";
import { CLI, scratch } from "../support/cli.js";
import { workbook } from "../tables/workbook.js";
import {
  choose,
  copied,
  DECAY,
  drop,
  enter,
  eventually,
  linkOf,
  numbers,
  open,
  saved,
  settingsIn,
  settled,
  showView,
  solverOf,
  valueOf,
  visit,
} from "./dashboard.js";

const K = { name: "k", kind: "log", a: 0.1, b: 10 };
const PHONE = { viewport: { width: 390, height: 700 } };

const run = (command, files = {}) => succeed(command.replace("lanewise", `node "${CLI}"`), scratch(files));
const decayRows = (k) => [["t", "x"], ...[0.5, 1, 2].map((t) => [t, Math.exp(-k * t)])];

/** Whether the element is wholly on the screen, with nothing over its middle. */
const isInView = (page, selector) =>
  page.$eval(selector, (element) => {
    const { top, bottom, left, right } = element.getBoundingClientRect();
    const middle = document.elementFromPoint((left + right) / 2, (top + bottom) / 2);
    return top >= -1 && bottom <= innerHeight + 1 && element.contains(middle);
  });

function largeModel(name, count = 80) {
  const names = Array.from({ length: count }, (_, i) => `${name}${i + 1}`);
  return `param ${names.map((each) => `${each} = 0.01`).join(", ")}\ninit x = 1\nx' = -(${names.join(" + ")})*x\n`;
}

test("a fit takes a sheet that is chosen, outlives a change of tab, and sets the sliders", async () => {
  const page = await open(linkOf({ text: DECAY, to: 1, count: 10, inputs: [K] }));
  await settled(page);
  const book = await workbook({ Slow: decayRows(0.5), "Fast one": decayRows(2) });
  await drop(page, "two.xlsx", book);
  await page.getByText(/several sheets.*Choose one under Sheet/).waitFor();
  await choose(page, "Sheet", "Fast one");
  await page.waitForSelector("#figure");
  expect((await numbers(page))[0][0]).toBeCloseTo(2, 4);
  expect(await run(await copied(page, "Copy command"), { "two.xlsx": book })).toMatch(/\nk,(2|1\.9999)/);

  // A second fit would have to compile.
  await solverOf(page, 2).evaluate(`WebAssembly.compile = () => { throw new Error("It compiled."); }`);
  await showView(page, "Fan");
  await settled(page, "--stats");
  await showView(page, "Fit");
  await settled(page, "--estimate");
  await page.getByRole("button", { name: "Apply to sliders" }).click();
  await settled(page, "--set k=");
  expect(Number(await valueOf(page, "k value"))).toBeCloseTo(2, 4);
  expect((await numbers(page))[0][2]).toBeCloseTo(Math.exp(-2), 4);
  await page.goBack();
  await settled(page, "--estimate");
});

test("3,005 between semicolons is read, and six experiments have six colours, light and dark", async () => {
  const page = await open(linkOf({ text: DECAY, count: 10, inputs: [K] }));
  await settled(page);
  const rows = [1, 2, 3, 4, 5, 6].flatMap((i) => [`${5 * i};0;${5 * i}`, `${5 * i};1;${3 * i},005`]);
  await drop(page, "six.csv", ["x0;t;x", ...rows].join("\n"));
  await settled(page, "six.csv");
  expect((await numbers(page))[0][0]).toBeCloseTo(Math.log(5 / 3), 2);
  expect(await page.innerText(".troubles")).toContain('"3,005" was read as 3.005');
  for (const colorScheme of ["light", "dark"] as const) {
    await page.emulateMedia({ colorScheme });
    const strokes = await page.$$eval('#figure [aria-label="line"]', (lines) =>
      lines.map((line) => getComputedStyle(line).stroke),
    );
    expect(new Set(strokes).size).toBe(6);
  }
});

test("a picked member can be saved, and its command runs whatever the model's text holds", async () => {
  const text = `# it's $(echo no) \`echo no\` \\\n${DECAY}MODEL = 1\t# MODEL_\n`;
  const page = await open(linkOf({ text, to: 1, times: 3, count: 25, view: "heat", pick: [1, 2], inputs: [K] }));
  await page.waitForSelector("#member td");
  const csv = await saved(page, "Save member CSV");
  expect(Number(csv.trim().split(",").at(-1))).toBeCloseTo(2 / Math.E, 5);
  expect((await run(await copied(page, "Copy member command"))).trim()).toBe(csv.trim());
  expect(await saved(page, "Save member SVG")).toContain("The member with k = 1 and x0 = 2");
});

test("advice names only what the page has, and can be followed", async () => {
  const page = await open(linkOf({ text: DECAY, maxSteps: 3 }));
  await settled(page);
  expect(await page.innerText(".troubles")).toMatch(/Raise Step limit, loosen Tolerance or Absolute tolerance/);
  await page.getByText("More settings").click();
  await enter(page, "Step limit", 1000);
  await settled(page, "--max-steps 1000");
  expect(await page.innerText(".troubles")).toBe("");

  await choose(page, "Precision", "f64");
  await choose(page, "Backend", "webgpu");
  await page.getByText("WebGPU has no f64. Use Backend CPU.").waitFor();
  await choose(page, "Precision", "f32");
  await enter(page, "Tolerance", 1e-9);
  await page.getByText("cannot reach a Tolerance of 1e-9").waitFor();
  expect(await page.innerText("#caveat")).not.toMatch(/df64|`|rtol/);
});

test("a search ignores case, says when nothing matches, lists what was changed, and clears with the model", async () => {
  const inputs = [{ name: "Rate77", kind: "value", a: 0.02 }];
  const page = await open(linkOf({ text: largeModel("Rate"), inputs }), { viewport: { width: 1200, height: 700 } });
  await settled(page);
  const listed = () => page.locator(".parameter .name").allTextContents();
  expect((await listed()).slice(-2)).toEqual(["Rate30", "Rate77"]);
  await page.getByLabel("Rate77 slider").focus();
  for (const label of ["End time", "Members"])
    expect(await isInView(page, `[aria-label="${label}"]`), label).toBe(true);

  await page.getByLabel("Find a parameter").fill("rATE80");
  expect(await listed()).toEqual(["Rate77", "Rate80"]);
  await page.getByLabel("Find a parameter").fill("zz");
  await page.getByText('No parameter has "zz" in its name.').waitFor();
  await drop(page, "other.model", largeModel("p"));
  await page.getByLabel("p1 slider").waitFor();
  expect(await valueOf(page, "Find a parameter")).toBe("");
});

test("a slow model starts with few members, with an estimate for more, and its link names their number", async () => {
  // Some 20,000 steps for each member.
  const text = "param k = 1\ninit x = 1, v = 0\nx' = v\nv' = -k*x\n";
  const page = await open(linkOf({ text }));
  await visit(page, { text, to: 2000, view: "histogram", autoCount: true, inputs: [{ ...K, a: 1, b: 2 }] });
  const count = Number(/log\(1,2,(\d+)\)/.exec((await page.textContent("#command"))!)![1]);
  expect(count).toBeLessThan(100_000);
  const options = await page.locator('[aria-label="Members"] option').allTextContents();
  expect(options[0]).toBe(`auto: ${count.toLocaleString("en-US")}`);
  expect(options.at(-1)).toMatch(/^10,000,000, about \d+ (min|h)$/);
  expect(settingsIn(await copied(page, "Copy link"))).toMatchObject({ count, autoCount: false });
});

test("a kernel that never ends compiling does not block a switch to the CPU", async () => {
  const page = await open(linkOf({ text: DECAY, to: 1 }));
  await settled(page);
  await solverOf(page).evaluate(`WebGL2RenderingContext.prototype.linkProgram = () => {
    console.log("compiling");
    for (;;);
  }, 0`);
  const compiling = page.waitForEvent("console", (line) => line.text() === "compiling");
  await choose(page, "Backend", "webgl");
  await compiling;
  await choose(page, "Backend", "cpu");
  expect(await settled(page, "--backend cpu")).toContain("CPU");
});

test("on a phone, the chart and its errors stay in view while a slider moves", async () => {
  const page = await open(linkOf({ text: largeModel("p", 20) }), PHONE);
  await settled(page);
  await page.getByLabel("p15 slider").focus();
  await page.keyboard.press("ArrowRight");
  await settled(page, "p15=");
  for (const selector of ["#figure svg", '[aria-label="p15 slider"]'])
    expect(await isInView(page, selector), selector).toBe(true);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(PHONE.viewport.width);

  await choose(page, "Backend", "webgpu");
  await page.getByText("WebGPU cannot be used").waitFor();
  await page.getByLabel("p14 slider").focus();
  expect(await isInView(page, "#caveat")).toBe(true);
  await page.locator(".cm-content").scrollIntoViewIfNeeded();
  await drop(page, "empty.model", "");
  await eventually(() => isInView(page, "#notice")).toBe(true);
});
