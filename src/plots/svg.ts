// The charts as text, where there is no page to draw in.
import type { Chart } from "./chart.js";
import { drawChart } from "./draw.js";

const GEOMETRY = ["d", "transform", "x", "y", "x1", "x2", "y1", "y2", "cx", "cy", "width", "height"];

/** The text of a standalone SVG file. */
export async function svgText(chart: Chart): Promise<string> {
  const { parseHTML } = await import("linkedom");
  const { document } = parseHTML("<!doctype html><html></html>");
  const svg = drawChart(chart, { document });
  for (const element of [svg, ...Array.from(svg.querySelectorAll("*"))]) {
    const replace = (name: string, pattern: RegExp, by: (match: string, group: string) => string): void => {
      if (element.hasAttribute(name)) element.setAttribute(name, element.getAttribute(name)!.replace(pattern, by));
    };
    // Digits beyond a hundredth of a pixel would double the size of the file.
    for (const name of GEOMETRY) replace(name, /\d+\.\d{3,}(e-\d+)?/g, (digits) => Number(digits).toFixed(2));
    // Few programs other than browsers know CSS variables.
    for (const name of ["fill", "stroke", "color"]) replace(name, /^var\(.*, (.*)\)$/, (_, colour) => colour);
  }
  svg.prepend(
    Object.assign(document.createElementNS(svg.namespaceURI, "title"), { textContent: svg.getAttribute("aria-label") }),
  );
  svg.removeAttribute("aria-label");
  svg.setAttribute("xmlns", svg.namespaceURI!);
  // HTML's name for a no-break space is unknown to XML.
  return `<?xml version="1.0" encoding="UTF-8"?>\n${svg.outerHTML.replaceAll("&nbsp;", "&#160;")}\n`;
}
