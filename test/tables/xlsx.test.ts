import { expect, test } from "vitest";
import { readSheetNames, readTable } from "../../src/tables.js";
import { type Cell, partsOf, workbook, zip } from "./workbook.js";

const read = async (bytes: Uint8Array | Promise<Uint8Array>, sheet?: string) =>
  readTable(await bytes, { name: "in.xlsx", names: ["k", "V"], sheet });
const column = (...cells: Cell[]) => [["k"], ...cells.map((cell) => [cell])];
const DATE = { attributes: 's="1"', xml: "<v>45293</v>" };

test("a sheet is read with its title, gaps, formulas and kinds of text", async () => {
  const rich = "<is><r><t>a&amp;</t></r><r><t>b_x0021_</t></r><rPh><t>no</t></rPh></is>";
  const Data: Cell[][] = [
    ["Trial 7"],
    [],
    [null, " K ", "V", "note"],
    [null, 1.234, { attributes: 't="e"', xml: "<v>#N/A</v>" }, { attributes: 't="inlineStr"', xml: rich }],
    [],
    [null, { xml: "<f>1+1</f><v>2</v>" }, "0,5", DATE],
    [null, { attributes: 's="2"', xml: "<v>3</v>" }],
  ];
  expect(await read(workbook({ Notes: [["About"], ["Year", 2024]], ".Old": column(9), Data }))).toEqual({
    columns: { k: Float64Array.of(1.234, 2, 3), V: Float64Array.of(NaN, 0.5, NaN) },
    labels: { note: ["a&b!", "2024-01-02", ""] },
    rows: Uint32Array.of(4, 6, 7),
    warnings: [],
  });
});

test("one of several tables must be named", async () => {
  const bytes = workbook({ One: column(1), Two: column(2) });
  await expect(read(bytes)).rejects.toThrow('several sheets: "One", "Two". Name one, as in "in.xlsx#One"');
  await expect(read(bytes, "Tw")).rejects.toThrow('Did you mean "Two"?');
  expect((await read(bytes, "two")).columns.k).toEqual(Float64Array.of(2));
});

test("the visible sheets can be listed", async () => {
  expect(await readSheetNames(await workbook({ One: column(1), ".Old": column(9), Two: [] }))).toEqual(["One", "Two"]);
  expect(await readSheetNames(Buffer.from("k\n1\n"))).toEqual([]);
});

test.each<[Cell, string]>([
  [DATE, 'in.xlsx, row 2, column 1 ("k"): "2024-01-02" is a date'],
  [{ xml: "<f>1+1</f>" }, "without a saved result"],
  [{ attributes: 't="e"', xml: "<v>#DIV/0!</v>" }, '"#DIV/0!" is not a number'],
  [{ attributes: 't="b"', xml: "<v>1</v>" }, '"TRUE" is not a number'],
  [{ attributes: 't="s"', xml: "<v>99</v>" }, "damaged"],
  [{ xml: "<a>".repeat(1000) }, "damaged"],
])("odd cell %# is refused", async (cell, message) => {
  await expect(read(workbook({ One: column(cell) }))).rejects.toThrow(message);
});

test("a changed digit, a cut and another kind of archive are noticed", async () => {
  const stored = Buffer.from(await zip(partsOf({ One: column(777) }), 0));
  await expect(read(stored.subarray(0, -100))).rejects.toThrow("damaged");
  stored.write("8", stored.indexOf("777"));
  await expect(read(stored)).rejects.toThrow("damaged");
  await expect(read(zip({ "content.xml": "<a/>" }))).rejects.toThrow("not an xlsx workbook");
});

test.each([" ", `<a/>${" ".repeat(100_000)}`])("unpacking is bounded, case %#", async (filler) => {
  const parts = { ...partsOf({ One: column(1) }), "xl/texts.xml": filler.repeat(40e6 / filler.length) };
  await expect(read(zip(parts))).rejects.toThrow("unpacks to more than the limit");
});
