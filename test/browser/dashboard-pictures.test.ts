// A picture says only what is true.
import { expect, test } from "vitest";
import { succeed } from "../package/shell.js";
import { CLI, scratch } from "../support/cli.js";
import {
  chartText,
  choose,
  copied,
  DECAY,
  enter,
  eventually,
  linkOf,
  numbers,
  open,
  ROBERTSON,
  saved,
  settingsIn,
  settled,
  showView,
  solverOf,
  ticks,
  typeAtEnd,
  valueOf,
  visit,
} from "./dashboard.js";

const sweep = (name, a, b, kind = "lin") => ({ name, kind, a, b });
const numeric = async (page, axis) => (await ticks(page, axis)).map(Number);
const rowsOf = (csv) =>
  csv
    .trim()
    .split("\n")
    .slice(1)
    .map((line) => line.split(","));

/** Texts that reach out of the chart, and ticks that repeat or touch their neighbour. */
const flaws = (page) =>
  page.$eval("#figure svg", (svg) => {
    const frame = svg.getBoundingClientRect();
    const found = [...svg.querySelectorAll("text")].filter((text) => {
      const { left, right } = text.getBoundingClientRect();
      return left < frame.left || right > frame.right || text.textContent.includes("…");
    });
    for (const axis of svg.querySelectorAll('[aria-label$="tick label"]')) {
      const labels = [...axis.children];
      const clash = (a, b) => {
        const [p, q] = [a, b].map((label) => label.getBoundingClientRect());
        return a.textContent === b.textContent || (p.right > q.left && p.top === q.top);
      };
      found.push(...labels.filter((label, i) => i > 0 && clash(labels[i - 1], label)));
    }
    return found.map((text) => text.textContent);
  });

test("a fan and a histogram have a logarithmic axis, which ends at the tolerance", async () => {
  const page = await open(linkOf({ text: DECAY, to: 1, count: 500, scale: "linear", inputs: [sweep("k", 1, 8)] }));
  await settled(page);
  expect(await ticks(page, "y")).toContain("0");
  await choose(page, "Scale", "log");
  await eventually(() => ticks(page, "y")).toEqual(["0.001", "0.01", "0.1", "1"]);
  await showView(page, "Histogram");
  await settled(page, "--histogram 'log(");
  expect(await ticks(page, "x")).toEqual(["0.001", "0.01", "0.1"]);
  // log(x) is uniform, so the bins are equally full.
  const counts = rowsOf(await saved(page, "Save CSV")).map((row) => Number(row[4]));
  expect(counts.slice(2, -2).every((count) => count === 8 || count === 9)).toBe(true);

  // The true values are below 1e-21, and the solver's are noise.
  await visit(page, { text: DECAY, to: 1, count: 30, scale: "log", inputs: [sweep("k", 50, 100)] });
  expect(await chartText(page)).toContain("The axis ends at 1e-10");
  expect(await page.locator("#figure td").allTextContents()).toEqual(["1", "≈ 0", "≈ 0", "≈ 0", "≈ 0"]);
  await visit(page, { text: DECAY, to: 1, rtol: 1e-3 });
  expect((await numbers(page))[0]).toEqual([1, 0.368, 0.368, 0.368, 0.368]);
});

/** Each view, with the axis on which it shows the values. */
const VALUE_AXES = [
  ["fan", "y"],
  ["phase", "y"],
  ["histogram", "x"],
  ["heat", "y"],
];

test("one member that nearly blows up is clipped, and each view says so", async () => {
  // x(1) = x0/(1 - k*x0), which is 10,000 in one corner and below 6 elsewhere.
  const text = "param k = 0, x0 = 1\ninit x = x0, y = 0\nx' = k*x^2\ny' = 1\n";
  const settings = { text, to: 1, count: 36, inputs: [sweep("k", -1, 0.9999), sweep("x0", 0.1, 1)] };
  const page = await open(linkOf({ text }));
  for (const [view, axis] of VALUE_AXES) {
    await visit(page, { ...settings, view });
    expect(await chartText(page), view).toMatch(/The (axis is|colours are) clipped/);
    expect(Math.max(...(await numeric(page, axis))), view).toBeLessThan(20);
  }
});

test("a conserved total is drawn as a constant", async () => {
  const text = `${ROBERTSON}output total = y1 + y2 + y3\n`;
  const settings = { text, to: 40, count: 25, column: "total", precision: "f32", inputs: [sweep("k3", 1e3, 1e5)] };
  const page = await open(linkOf({ text }));
  for (const [view, axis] of VALUE_AXES) {
    await visit(page, { ...settings, view });
    expect(await chartText(page), view).toContain("within the error of solving");
    expect(await ticks(page, axis), view).toEqual(expect.arrayContaining(["0.95", "1", "1.05"]));
  }
});

test("labels differ from each other and are not cut, also on a phone", async () => {
  const [a, b] = ["forward", "reverse"].map((end) => `phosphorylation_of_the_receptor_complex_${end}`);
  const text = `param ${a} = 1, ${b} = 1\ninit x = -123456.7\nx' = ${a} + ${b}/3\n`;
  const settings = {
    text,
    to: 0.012345,
    rtol: 1e-12,
    count: 64,
    inputs: [sweep(a, 1, 1.0001, "log"), sweep(b, 1000.1, 1000.2)],
  };
  const page = await open(linkOf({ text }), { viewport: { width: 360, height: 700 } });
  for (const view of ["fan", "histogram", "heat", "sobol"]) {
    await visit(page, {
      ...settings,
      view,
      ...(view === "heat" && {
        text: text.replaceAll(a, "a").replaceAll(b, "b"),
        inputs: [sweep("a", 1, 1.0001, "log"), sweep("b", 1000.1, 1000.2)],
      }),
    });
    expect(await flaws(page), view).toEqual([]);
    expect((await ticks(page, "x")).length, view).toBeGreaterThan(1);
  }
  for (const name of [a, b]) expect(await chartText(page)).toContain(name);
});

test("peaks at doses are drawn in full, wherever they fall", async () => {
  const page = await open(linkOf({ text: DECAY }));
  for (const [period, k, backend] of [
    [7.3, 2, "auto"],
    [23.71, 30, "auto"],
    [11.1, 1, "webgl"],
  ] as const) {
    const text = `param k = 1\ninit x = 0\nx' = -k*x\nevery ${period} from 1.234: x = x + 10\n`;
    await visit(page, { text, to: 100, count: 20, autoTimes: true, backend, inputs: [sweep("k", k, 1.2 * k)] });
    const medians = rowsOf(await saved(page, "Save CSV")).map((row) => Number(row[9]));
    const peaks = medians.filter((x, i) => x > 9.8 && x > medians[i - 1] && x >= medians[i + 1]);
    expect(peaks).toHaveLength(Math.ceil((100 - 1.234) / period));
  }
  await page.getByText("More settings").click();
  await enter(page, "Saved times", 101);
  await settled(page, "lin(0,100,101)");
  expect(await chartText(page)).toContain("The saved times miss peaks");
});

test("a view at one time leaves out the members that had stopped", async () => {
  // Those with k above log(2) stop before t = 1: six of the ten values.
  const settings = {
    text: `${DECAY}when x < x0/2: stop\n`,
    to: 1,
    count: 100,
    inputs: [sweep("k", 0.3, 1.2), sweep("x0", 1, 1.001)],
  };
  const page = await open(linkOf({ text: DECAY }));
  for (const view of ["histogram", "heat"]) {
    await visit(page, { ...settings, view });
    expect(await chartText(page)).toMatch(/40 of 100 members.*60 members that had stopped before t = 1/);
    expect((await numbers(page))[0][0]).toBeCloseTo(Math.exp(-0.6), 4);
  }
});

test("after Stop, a fault or an error, the chart looks old, and what is taken away is of that chart", async () => {
  const page = await open(linkOf({ text: DECAY, to: 1, times: 3, count: 10, inputs: [sweep("k", 1, 2)] }));
  await settled(page);
  const [csv, command] = [await saved(page, "Save CSV"), await page.textContent("#command")];
  async function expectOld(why) {
    await page.locator("#caveat", { hasText: why }).waitFor();
    expect(await page.innerText("#caveat")).toContain("from before your last change");
    await eventually(() => page.$eval("#figure .chart", (chart) => +getComputedStyle(chart).opacity)).toBeLessThan(0.5);
    expect([await saved(page, "Save CSV"), await page.textContent("#command")]).toEqual([csv, command]);
  }

  await solverOf(page).evaluate("WebAssembly.compile = () => new Promise(() => {}), 0");
  await choose(page, "Show", "y");
  await page.getByRole("button", { name: "Stop" }).dispatchEvent("click");
  await expectOld("");
  await choose(page, "Backend", "webgpu");
  await expectOld("WebGPU cannot be used");
  await typeAtEnd(page, "x' = (");
  await expectOld("The model has a fault");
  expect(settingsIn(await copied(page, "Copy link"))).toMatchObject({ text: DECAY, backend: "auto" });
  // The folder has no model, and the text in the editor is no longer that of the chart.
  const line = (await copied(page, "Copy command")).replace("lanewise", `node "${CLI}"`);
  expect((await succeed(line, scratch({}))).trim()).toBe(csv.trim());
});

test("a change of kind keeps the value, and an edit of the text takes over from a slider", async () => {
  const text = "param E = -65, g = 20\ninit v = 0\nv' = g*(E - v)\n";
  const page = await open(linkOf({ text, to: 1, count: 101 }));
  await settled(page);
  await choose(page, "E kind", "lognormal");
  await page.getByText("needs a value above zero, and E is -65").waitFor();
  expect([await valueOf(page, "E kind"), await valueOf(page, "E value")]).toEqual(["value", "-65"]);
  for (const kind of ["lin", "log", "normal", "loguniform", "uniform", "lognormal"]) await choose(page, "g kind", kind);
  expect([await valueOf(page, "g median"), await valueOf(page, "g spread, CV %")]).toEqual(["20", "30"]);
  await enter(page, "g spread, CV %", 50);
  await settled(page, `lognormal(${Math.log(20).toPrecision(12)},${Math.sqrt(Math.log(1.25)).toPrecision(7)})`);
  await choose(page, "g kind", "value");
  expect(await valueOf(page, "g value")).toBe("20");

  await enter(page, "E value", -50);
  await page.getByText("In place of the model's -65.").waitFor();
  await page.focus(".cm-content");
  await page.keyboard.press("Control+a");
  await page.keyboard.insertText(text.replace("-65", "-70"));
  await eventually(async () => (await numbers(page))[0][2]).toBe(-70);
  expect(await valueOf(page, "E value")).toBe("-70");
});
