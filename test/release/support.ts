// The folder 0.1.0 holds what that release (commit 0a21e37) read, wrote and declared. It was recorded once, with that
// build. Never edit or regenerate it: if a test here fails, the product has broken a promise.
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parse } from "csv-parse/sync";
import { expect } from "vitest";
import { lanewise, scratch } from "../support/cli.js";

export const RELEASE = fileURLToPath(new URL("0.1.0", import.meta.url));

export const recorded = (name: string) => JSON.parse(readFileSync(join(RELEASE, name), "utf8"));

/** A choice: 100 times the default `rtol`, so that another sequence of steps passes. The floor is for zeros. */
const [RELATIVE, FLOOR] = [1e-4, 1e-9];

/** Columns that count work or time. Their names are promised, and their values are not. */
const WORK = new Set(["steps", "rejected", "iterations", "error", "limit", "microseconds"]);

/** A new folder with the input files of the recorded commands. */
export function withInputs(): string {
  const folder = scratch();
  cpSync(join(RELEASE, "inputs"), folder, { recursive: true });
  return folder;
}

/** The standard output of a command that must end with the status `code`. */
export async function outputOf(args: string, cwd: string, code = 0): Promise<string> {
  const outcome = await lanewise(args, { cwd });
  expect(outcome.code, `lanewise ${args}\n${outcome.stderr}`).toBe(code);
  return outcome.stdout;
}

/** Objects may have gained fields, and numbers may differ within the tolerance. All else is equal. */
export function expectKept(found, released, place = "result"): void {
  if (typeof released === "number" && Number.isFinite(released)) {
    expect(found, place).toBeTypeOf("number");
    expect(Math.abs(found - released), `${place} is ${found}, and was ${released}`).toBeLessThanOrEqual(
      RELATIVE * Math.abs(released) + FLOOR,
    );
  } else if (typeof released === "object" && released !== null) {
    expect(found, place).toBeInstanceOf(Object);
    if (Array.isArray(released)) expect(found, place).toHaveLength(released.length);
    for (const [key, value] of Object.entries(released)) expectKept(found[key], value, `${place}.${key}`);
  } else expect(found, place).toBe(released);
}

export interface Table {
  columns: string[];
  rows: unknown[][];
}

/** An empty cell is null, as in JSON and Arrow. */
export function fromCsv(text: string): Table {
  const [columns, ...lines] = parse(text);
  const valueOf = (cell) => (cell === "" ? null : cell === "NaN" || !Number.isNaN(Number(cell)) ? Number(cell) : cell);
  return { columns, rows: lines.map((cells) => cells.map(valueOf)) };
}

/** The released columns are all there, in their order. Others may stand between and after them. */
export function expectColumnsKept(found: string[], released: string[]): void {
  expect(found.filter((name) => released.includes(name))).toEqual(released);
}

export function expectTableKept(found: Table, released: Table): void {
  expectColumnsKept(found.columns, released.columns);
  const promised = released.columns.filter((name) => !WORK.has(name));
  const records = ({ columns, rows }: Table) =>
    rows.map((row) => Object.fromEntries(promised.map((name) => [name, row[columns.indexOf(name)]])));
  expectKept(records(found), records(released), "rows");
}
