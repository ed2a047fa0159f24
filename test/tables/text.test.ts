import { describe, expect, test } from "vitest";
import { readTable, type TableOptions } from "../../src/tables.js";

const read = (content: string | Uint8Array, options: TableOptions = {}) =>
  readTable(Buffer.from(content), {
    name: "in.csv",
    names: ["µ", "dose", "A(0)", "v", "V", "Km", "KM", "t"],
    ...options,
  });
const utf16 = (text: string) => Buffer.from(text, "utf16le");
const numbers = (...values: number[]) => Float64Array.from(values);

describe("the same table", () => {
  const plain = "µ,A(0)\n1.5,2\n-3,4e-2\n";
  const expected = { µ: numbers(1.5, -3), "A(0)": numbers(2, 0.04) };

  test.each<[string, string | Uint8Array]>([
    ["nothing special", plain],
    ["no last newline", plain.trimEnd()],
    ["a byte-order mark and CRLF", `\ufeff${plain.replaceAll("\n", "\r\n")}`],
    ["mixed line ends", "µ,A(0)\r\n1.5,2\r-3,4e-2\n"],
    ["quotes and spaces", '"µ", "A(0)" \n 1.5\u00a0," 2 "\n"-3",\t4e-2\n'],
    ["empty rows", "\n,\nµ,A(0)\n\n1.5,2\n , \n-3,4e-2\n,\n"],
    ["UTF-16, little-endian", utf16(`\ufeff${plain}`)],
    ["UTF-16, big-endian", utf16(`\ufeff${plain}`).swap16()],
    ["unmarked UTF-16", utf16(plain)],
    ["unmarked big-endian UTF-16", utf16(plain).swap16()],
    ["Windows-1252", Buffer.from(plain, "latin1")],
    ["tabs", '\t"µ"\t"A(0)"\n\t1.5\t2\n\t-3\t4e-2\n'],
    ["semicolons and decimal commas", "µ;A(0)\n1,5;2\n−3;4,0e-2\n"],
    ["quoted decimal commas", 'µ,A(0)\n"1,5",2\n-3,"0,04"\n'],
    ["Excel's hint", `sep=:\n${plain.replaceAll(",", ":")}`],
    ["a title", `Trial 7; site B, "north"\nExported,2024\nRows:,2\n\n${plain}`],
    ["a title of two lines", `"Trial\r\n7",\n${plain}`],
    ["comments", "# µ,A(0)\n1.5,2\n# checked\n-3,4e-2\n"],
    ["commas at the ends of rows", "µ,A(0)\n1.5,2,\n-3,4e-2,\n"],
    ["the row numbers of pandas", ",µ,A(0)\n0,1.5,2\n1,-3,4e-2\n"],
  ])("is read with %s", async (_, content) => {
    expect(await read(content)).toMatchObject({ columns: expected, labels: {}, warnings: [] });
    expect((await read(content, { names: ["A(0)", "µ"] })).columns).toEqual(expected);
  });

  test("is read from a Blob below a title, with no names given", async () => {
    expect((await readTable(new Blob([`Trial\n${plain}`]))).columns).toEqual(expected);
  });
});

test.each([
  ["Time,DOSE,a (0),μ", ["t", "dose", "A(0)", "µ"]],
  ["time,V,v,__proto__", ["t", "V", "v", "__proto__"]],
  ["t,T,time,dos", ["t", "T", "time", "dos"]],
])("the header %s gives %j", async (header, names) => {
  expect(Object.keys((await read(`${header}\n1,2,3,4\n`)).columns)).toEqual(names);
});

test("missing values are NaN, and rows keep their numbers", async () => {
  const { columns, rows } = await read("Title\nt,V,x\n1,NA,\n\n2,#N/A,n/a\n3,-,5\n");
  expect(columns).toEqual({ t: numbers(1, 2, 3), V: numbers(NaN, NaN, NaN), x: numbers(NaN, NaN, 5) });
  expect([...rows]).toEqual([3, 5, 6]);
});

test("another number may settle what 1,234 means", async () => {
  expect((await read("dose\n1,234\n0,5\n")).columns.dose).toEqual(numbers(1.234, 0.5));
  expect((await read("dose;V\n1.234;0.5\n")).columns.dose).toEqual(numbers(1.234));
});

test("between semicolons, the comma of 3,005 is a decimal one, and a warning says so", async () => {
  const { columns, warnings } = await read("dose;V\n2;3,005\n");
  expect([columns.V, warnings]).toEqual([numbers(3.005), [expect.stringContaining('"3,005" was read as 3.005')]]);
});

test("text is a label, and so are numbers under a header such as id", async () => {
  const { columns, labels } = await read('arm,dose,ID,\n#1,1,007,\n"10 mg, ""b""",2,8,x\nNA,3,9,\n');
  expect(Object.keys(columns)).toEqual(["dose"]);
  expect(labels).toEqual({ arm: ["#1", '10 mg, "b"', "NA"], ID: ["007", "8", "9"], "column 4": ["", "x", ""] });
});

test("labels in Windows-1252 come with a warning", async () => {
  const { labels, warnings } = await read(Buffer.from("dose,arm\n1,\x80 \xe9\n", "latin1"));
  expect([labels.arm, warnings]).toEqual([["€ é"], [expect.stringContaining("Windows-1252")]]);
});

test.each<[string | Uint8Array, string]>([
  ["", "in.csv is empty"],
  ["dose,V\n\n", "in.csv has no rows"],
  ["1,2\n3,4\n", 'row 1, column 1: "1,2" is a number. A header must name the columns'],
  ["1,2\ndose,V\n3,4\n", "row 1: there are numbers above the header"],
  [",V\n5,1\n", "row 2, column 1: the column has numbers, but no name"],
  ["dose,V,dose\n1,2,3\n", 'row 1, column 3: "dose" heads two columns'],
  ["km\n1\n", 'row 1, column 1: "km" could be "Km" or "KM"'],
  ["dose,V\r\n1,2\r\n\r\n3,\r\n", 'in.csv, row 4, column 2 ("V"): the cell is empty'],
  ["dose,V\n1,NA\n", 'row 2, column 2 ("V"): "NA" is not a number'],
  ["dose,V\n1,2\n3", "row 3: the row has 1 cell, but the header has 2"],
  ["dose,V\n0,5,1\n", "row 2: the row has 3 cells"],
  ["dose,V\n1,2\n0,5,\n", "row 3: the row has 3 cells"],
  ["dose\tV\n2\t1,234\n", 'row 2, column 2 ("V"): "1,234" is ambiguous'],
  ["dose;V\n2;1.234\n", '"1.234" is ambiguous'],
  ["dose\n1,234\n", '"1,234" is ambiguous'],
  ['dose,V\n0.5,"1,234"\n', '"1,234" has a comma, but "0.5" in row 2, column 1 has a point'],
  ["dose;V\n1.234,5;1\n", "separator for thousands"],
  ["dose,V\n5%,1\n", "percentage"],
  ["t,V\n2024-01-02,1\n", "a date"],
  ["dose,V\nmg,L\n1,2\n", 'row 2, column 1 ("dose"): "mg" is not a number'],
  ["arm,dose\na,1\nb,2\nTotal,3\n", 'row 4, column 1 ("arm"): "Total" marks a row of sums'],
  ["dose V\n1 2\n", "separated by spaces"],
  ["V,dos\n1,oops\n2,5\n", 'row 3, column 2 ("dos"): the header is not known, and the column mixes'],
  ["V,dos\n1,5 mg\n", 'Did you mean "dose"?'],
  ["V,dos\n1,NA\n", 'Did you mean "dose"?'],
  [`V\n${"1.25\n".repeat(30_000)}x\n1\n`, "row 30002, column 1"],
  ['V\n1\n"1\n2\n', "row 3: a quote opens"],
  ['V\n"1"2\n', "row 2"],
  [Buffer.from("V,arm\n1,\xc3\xa9\n2,\xe9\n", "latin1"), "line 3: this is not UTF-8"],
  [Buffer.from("d0cf11e0a1b11ae1", "hex"), "an old .xls workbook"],
])("refusal %#", async (content, message) => {
  await expect(read(content, { complete: true })).rejects.toThrow(message);
});
