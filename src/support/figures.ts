// Numbers and tables for people to read. `toLocaleString` is avoided, because its first call loads locale data.

/** 1,000,000 */
export function whole(value: number): string {
  return String(Math.round(value)).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** "1 member", "2,000 members" */
export function counted(count: number, noun: string): string {
  return `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** A few significant digits: 0.04, 1234.5, 3e7, 1e-6. Numbers from `large` on get an exponent. */
export function short(value: number, digits = 6, large = 1e6): string {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size >= large || (size < 1e-3 && size > 0) ? rounded.toExponential().replace("e+", "e") : String(rounded);
}

export function duration(milliseconds: number): string {
  const seconds = Math.round(milliseconds / 1000);
  if (milliseconds < 999.5) return `${Math.max(1, Math.round(milliseconds))} ms`;
  if (seconds < 100) return `${(milliseconds / 1000).toFixed(1)} s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
  return `${whole(Math.floor(seconds / 3600))} h ${Math.floor(seconds / 60) % 60} min`;
}

/** Lines with their cells in columns. */
export function aligned(rows: readonly (readonly string[])[], indent = ""): string[] {
  const widths = rows[0].map((_, column) => rows.reduce((widest, row) => Math.max(widest, row[column].length), 0));
  return rows.map((row) => (indent + row.map((cell, column) => cell.padEnd(widths[column])).join("  ")).trimEnd());
}

/** "a, b, c and 5 more" */
export function listed(items: readonly string[], most: number, separator = ", "): string {
  return items.slice(0, most).join(separator) + (items.length > most ? ` and ${whole(items.length - most)} more` : "");
}
