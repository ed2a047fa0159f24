// Lays a chart out as one SVG element. Plot's own legends need HTML and a canvas, so these are small plots too.
import { plot, type PlotOptions, rect, type ScaleOptions, scale } from "@observablehq/plot";
import { range } from "../support/arrays.js";
import type { Axis } from "./axes.js";
import type { Chart, Key, Panel, Ramp } from "./chart.js";
import { fitted, wrapped } from "./labels.js";
import { distinct } from "./select.js";
import { BACKGROUND, FAINT, TEXT } from "./style.js";

const SVG = "http://www.w3.org/2000/svg";
const FONT = { "font-family": "Helvetica, Arial, sans-serif", "font-size": 12 };
/** A generous width for one character: there is no browser to measure with. */
const LETTER = 6.8;
/** The same for a digit, in the widest of the usual fonts, DejaVu Sans. */
const DIGIT = 7.7;
const MAX_PARAGRAPH_LINES = 8;
const LINE = 18;
const PAD = 14;
const MARGIN = { top: 24, bottom: 42, right: 24 };
const SWATCH = 34;
const RAMP_STEPS = 48;
const MIN_PANEL_WIDTH = 280;

/** @internal */
export function element(document: Document, name: string, attributes: Record<string, string | number>): SVGElement {
  const made = document.createElementNS(SVG, name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, String(value));
  return made;
}

class Sheet {
  readonly root: SVGElement;

  constructor(
    private readonly document: Document,
    readonly width: number,
  ) {
    this.root = element(document, "svg", { ...FONT, color: TEXT, fill: "currentColor", role: "img" });
    this.root.append(element(document, "rect", { width: "100%", height: "100%", fill: BACKGROUND }));
  }

  text(content: string, x: number, y: number, attributes: Record<string, string | number> = {}): void {
    const text = element(this.document, "text", { x, y, ...attributes });
    text.textContent = content;
    this.root.append(text);
  }

  /** Breaks text between words, at about `letter` pixels a character. Returns the height of its last line. */
  paragraph(content: string, top: number, letter: number, attributes: Record<string, string | number>): number {
    const length = Math.max(1, Math.floor((this.width - 2 * PAD) / letter));
    const lines = wrapped(fitted(content, MAX_PARAGRAPH_LINES * length), length);
    lines.forEach((line, k) => this.text(line, PAD, top + (k + 1) * LINE, attributes));
    return top + lines.length * LINE;
  }

  /** Takes the marks alone, since Plot's style sheet would reach into the page around them. */
  plot(x: number, y: number, options: PlotOptions): void {
    const group = element(this.document, "g", { transform: `translate(${x},${y})`, "text-anchor": "middle" });
    const { children } = plot({ ...options, document: this.document, figure: false });
    group.append(...Array.from(children).filter(({ localName }) => localName !== "style"));
    this.root.append(group);
  }
}

function axisWidth({ letters }: Axis): number {
  return Math.ceil(32 + DIGIT * letters);
}

function scaleOf({ label, scale }: Axis, length: number): ScaleOptions {
  const text = fitted(label, Math.floor(length / LETTER));
  return { grid: true, ...scale, label: text, labelAnchor: "center", labelArrow: "none" };
}

/** Fewer ticks, where their labels would run into each other along a horizontal axis of this length. */
function spacedTicks({ letters, scale: { ticks } }: Axis, length: number): Pick<ScaleOptions, "ticks"> {
  const room = length / (DIGIT * letters + 10);
  if (Array.isArray(ticks)) {
    const stride = Math.max(1, Math.min(ticks.length - 1, Math.ceil(ticks.length / room)));
    return { ticks: ticks.filter((_, i) => i % stride === 0) };
  }
  // d3 gives up to 1.6 times as many ticks as it is asked for.
  return typeof ticks === "number" ? { ticks: Math.max(2, Math.min(ticks, Math.floor(room / 1.6))) } : {};
}

function colours({ axis, range }: Ramp): ScaleOptions {
  const { type, domain, constant } = axis.scale;
  return { type, domain, constant, range, scheme: "viridis" };
}

function drawRamp(sheet: Sheet, ramp: Ramp, x: number, y: number, height: number): void {
  const { type, domain, constant } = ramp.axis.scale;
  const along = scale({ x: { type, domain, constant, range: [0, RAMP_STEPS] } });
  const at = (step: number): number => along.invert!(step) as number;
  const width = axisWidth(ramp.axis) + 12;
  const bar = rect(range(RAMP_STEPS), {
    x1: 0,
    x2: 1,
    y1: at,
    y2: (i: number) => at(i + 1),
    fill: (i: number) => at(i + 0.5),
    shapeRendering: "crispEdges",
  });
  sheet.plot(x, y, {
    ...{ width, height, marginTop: MARGIN.top, marginBottom: MARGIN.bottom, marginLeft: 0, marginRight: width - 12 },
    x: { domain: [0, 1], axis: null },
    y: { ...scaleOf(ramp.axis, height), nice: false, grid: false, axis: "right" },
    color: colours(ramp),
    marks: [bar],
  });
}

function drawPanel(sheet: Sheet, panel: Panel, [x, y, whole, height]: number[], marginLeft: number): void {
  const { title, ramp, marks } = panel;
  const width = whole - (ramp ? axisWidth(ramp.axis) + 16 : 0);
  const letters = Math.floor((whole - marginLeft) / LETTER);
  if (title) sheet.text(fitted(title, letters), x + marginLeft, y + 15, { "font-weight": "bold" });
  // The label of the last tick is centred on the end of the axis.
  const marginRight = Math.max(MARGIN.right, Math.ceil((DIGIT * panel.x.letters) / 2));
  sheet.plot(x, y, {
    ...{ width, height, marginLeft, marginRight, marginTop: MARGIN.top, marginBottom: MARGIN.bottom },
    x: { ...scaleOf(panel.x, width - marginLeft), ...spacedTicks(panel.x, width - marginLeft - marginRight) },
    y: scaleOf(panel.y, height - MARGIN.top),
    color: ramp && colours(ramp),
    marks,
  });
  if (ramp) drawRamp(sheet, ramp, x + width - 8, y, height);
}

/** Returns the height at which it ends. */
function drawLegend(sheet: Sheet, keys: readonly Key[], top: number): number {
  let [x, y] = [PAD, top];
  const unit = { domain: [0, 1], axis: null };
  for (const key of keys) {
    const lines = wrapped(fitted(key.label, 70), Math.max(1, Math.floor((sheet.width - PAD - SWATCH - 6) / LETTER)));
    const width = SWATCH + 6 + Math.ceil(LETTER * lines.join(" ").length) + 16;
    if (x > PAD && x + width > sheet.width) [x, y] = [PAD, y + LINE];
    sheet.plot(x, y, { width: SWATCH, height: 14, margin: 0, x: unit, y: unit, marks: key.marks });
    lines.forEach((line, k) => sheet.text(line, x + SWATCH + 6, y + 11 + k * LINE));
    [x, y] = [x + width, y + Math.max(0, lines.length - 1) * LINE];
  }
  return keys.length > 0 ? y + LINE : top;
}

/**
 * The chart as one SVG element.
 *
 * @param options.document Default: that of the page.
 * @param options.width In pixels. Default: what suits the panels.
 */
export function drawChart(chart: Chart, options: { document?: Document; width?: number } = {}): SVGElement {
  const [{ panels }, { document = globalThis.document, width: total }] = [chart, options];
  const wanted = chart.columns ?? (panels.length === 4 ? 2 : Math.min(3, panels.length));
  const columns = Math.max(1, Math.min(wanted, Math.floor((total ?? Infinity) / MIN_PANEL_WIDTH)));
  const marginLeft = Math.max(0, ...panels.map(({ y }) => axisWidth(y)));
  const rampWidth = Math.max(0, ...panels.map(({ ramp }) => (ramp ? axisWidth(ramp.axis) + 16 : 0)));
  const natural = (columns === 1 ? 580 : columns === 2 ? 360 : 290) + marginLeft + rampWidth;
  const width = total ? Math.floor((total - 2 * PAD) / columns) : natural;
  const alone = Math.min(380, Math.max(280, Math.round(0.65 * width)));
  const height = Math.max(0, ...panels.map((panel) => panel.height ?? (panels.length === 1 ? alone : 270)));

  const sheet = new Sheet(document, total ?? columns * width + 2 * PAD);
  let y = sheet.paragraph(chart.title, PAD - 6, 9.2, { "font-size": 15, "font-weight": "bold" });
  y = drawLegend(sheet, chart.legend, y + 12);
  panels.forEach((panel, i) => {
    const place = [PAD + (i % columns) * width, y + Math.floor(i / columns) * height, width, height];
    drawPanel(sheet, panel, place, marginLeft);
  });
  y += Math.ceil(panels.length / columns) * height;
  const empty = panels.length === 0 ? ["There is nothing to show."] : [];
  const ofAxes = distinct(panels.flatMap((panel) => [panel.x, panel.y].flatMap(({ notes = [] }) => notes)));
  for (const note of [...empty, ...ofAxes, ...chart.notes, ...chart.warnings]) {
    y = sheet.paragraph(note, y, 6.5, { fill: FAINT });
  }

  const size = { width: sheet.width, height: y + PAD, viewBox: `0 0 ${sheet.width} ${y + PAD}` };
  for (const [key, value] of Object.entries(size)) sheet.root.setAttribute(key, String(value));
  sheet.root.setAttribute("aria-label", fitted(chart.title, 200));
  return sheet.root;
}
