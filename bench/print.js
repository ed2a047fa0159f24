// The output is Markdown, so that its tables can be copied into docs/benchmark.md.

export const paragraph = (text) => console.log(`${text}\n`);

export function table(heading, rows) {
  const widths = heading.map((title, i) => Math.max(3, title.length, ...rows.map((row) => (row[i] ?? "").length)));
  const line = (cells) => `| ${widths.map((width, i) => (cells[i] ?? "").padEnd(width)).join(" | ")} |`;
  paragraph([heading, widths.map((width) => "-".repeat(width)), ...rows].map(line).join("\n"));
}

export const figure = (value) => (value >= 99.95 ? value.toFixed(0) : value.toPrecision(3));
export const micros = (seconds) => figure(seconds * 1e6);
export const power = (value) => value.toExponential(1).replace(".0e", "e");
