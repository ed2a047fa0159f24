/** The punctuation of a table as text. All but the head and text cells is ASCII. */
export interface Format {
  head(headers: readonly string[]): string;
  readonly firstRowStart: string;
  readonly rowStart: string;
  readonly rowEnd: string;
  /** What stands on both sides of a status. */
  readonly quote: string;
  /** Any other text as a cell. */
  text(cell: string): string;
  /** The cell that has no value. */
  readonly empty: string;
  /** Whether NaN and the infinities can be written. If not, they are `empty`. */
  readonly nonFinite: boolean;
  readonly tail: string;
}

/** The version of the JSON files. It changes when a field is removed or changes its meaning. */
export const JSON_VERSION = 1;

function quoted(cell: string): string {
  // A spreadsheet would run such a cell as a formula, in quotes or not.
  const text = /^(\s*[=+\-@]|[\t\r])/.test(cell) ? `'${cell}` : cell;
  // Some spreadsheets also split at semicolons and tabs.
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export const CSV: Format = {
  head: (headers) => `${headers.map(quoted).join(",")}\n`,
  firstRowStart: "",
  rowStart: "",
  rowEnd: "\n",
  quote: "",
  text: quoted,
  empty: "",
  nonFinite: true,
  tail: "",
};

export const JSON_ROWS: Format = {
  head: (headers) => `{"version":${JSON_VERSION},"columns":${JSON.stringify(headers)},"rows":[`,
  firstRowStart: "\n[",
  rowStart: ",\n[",
  rowEnd: "]",
  quote: '"',
  text: (cell) => JSON.stringify(cell),
  empty: "null",
  nonFinite: false,
  tail: "\n]}\n",
};

/** Also the extensions of their files. `arrow` is Arrow's binary file format. */
export const FORMATS = ["csv", "json", "arrow"] as const;
export type FileFormat = (typeof FORMATS)[number];

export const TEXT_FORMATS = { csv: CSV, json: JSON_ROWS };
