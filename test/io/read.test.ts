import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readNumber } from "../../src/support/number.js";
import { readSeries } from "../../src/io/table.js";
import { readModelText } from "../../src/io/text.js";
import { LIMITS } from "../../src/support/limits.js";
import { scratch } from "../support/cli.js";

const file = (content: string | Uint8Array) => join(scratch({ "in.csv": content }), "in.csv");
const utf16 = (text: string) => Buffer.from(text, "utf16le");

test("numbers are decimal and finite", () => {
  const good = ["0", "-5", "+.5", "5.", "1E6", "007", "0e-999", "5e-324"];
  expect(good.map(readNumber)).toEqual([0, -5, 0.5, 5, 1e6, 7, 0, 5e-324]);
  const bad = ["", " ", ".", "-", "0x10", "1,5", "1e999", "1e-999", "1e", "2s", "1_000", "1 0", "NaN", "Infinity"];
  expect(bad.filter((text) => readNumber(text) !== undefined)).toEqual([]);
});

describe("a series", () => {
  const points = (count: number) => `t,u\n${Array.from({ length: count }, (_, i) => `${i},1\n`).join("")}`;

  test("is read from its own columns, whatever the others hold", async () => {
    const text = ',w,note,t,note,7,a;b,u\nA,5,"wet, cold",-1,,NA,,2\nB,6,a 3" pipe,0.5,1e999,,,3\n';
    const t = Float64Array.of(-1, 0.5);
    expect(await readSeries(file(text), ["u", "w"])).toEqual({
      u: { t, values: Float64Array.of(2, 3) },
      w: { t, values: Float64Array.of(5, 6) },
    });
  });

  test("may have 100,000 points", async () => {
    expect((await readSeries(file(points(100_000)), ["u"])).u.t.at(-1)).toBe(99_999);
  });

  test.each([
    ["no times", "Time (h),u\n0,1\n", 'in.csv, row 1: no column is headed "t". Did you mean "Time (h)"?'],
    ["no values", "t,uu\n0,1\n", 'no column is headed "u". Did you mean "uu"?'],
    ["no header", "0,1\n1,2\n", 'no column is headed "t". The header must name "t" and "u".'],
    ["a repeated name", "t,u,u\n0,1,2\n", 'row 1, column 3: "u" heads two columns'],
    ["a time that falls", "u,t\n1,0\n\n1,2\n1,1\n", 'in.csv, row 5, column 2 ("t"): the time 1 follows 2'],
    ["a time that repeats", "t,u\n0,1\n0,2\n", 'row 3, column 1 ("t"): the time 0 follows 0'],
    ["an empty cell", "t,note,u\n0,a,\n", 'row 2, column 3 ("u"): the cell is empty'],
    ["a decimal comma", "t,u\n0,1,5\n", "row 2: the row has 3 cells"],
    ["too many points", points(100_001), 'row 100002, column 1 ("t"): the table is past the limit of 100,000 points'],
  ])("is refused for %s", async (_, content, message) => {
    await expect(readSeries(file(content), ["u"])).rejects.toThrow(message);
  });
});

describe("model text", () => {
  test("keeps characters that straddle two reads", async () => {
    const text = `#${"β€".repeat(60_000)}`;
    expect(await readModelText(file(text))).toBe(text);
  });

  test.each<[string, string | Uint8Array, string]>([
    ["an unknown encoding", '<?xml version="1.0" encoding="x"?>', 'declares the encoding "x"'],
    ["a last character that is cut off", Buffer.from("β = β").subarray(0, -1), "line 1: this is not UTF-8"],
    ["its size", "#".repeat(LIMITS.modelText + 1), "longer than the limit of 5,000,000 characters"],
  ])("is refused for %s", async (_, content, message) => {
    await expect(readModelText(file(content))).rejects.toThrow(message);
  });

  const declared = '<?xml version="1.0" encoding="ISO-8859-1"?><a>Ã©</a>';
  const long = `<a>${" ".repeat(LIMITS.modelText)}</a>`;
  test.each<[string, string, Uint8Array]>([
    ["Windows-1252", "b = µ – 1", Buffer.from("b = µ \x96 1", "latin1")],
    ["unmarked UTF-16", "b = β", utf16("b = β")],
    ["the encoding that XML declares", declared, Buffer.from(declared, "latin1")],
    ["XML of a greater length", long, Buffer.from(long)],
  ])("may be in %s", async (_, text, bytes) => {
    expect(await readModelText(file(bytes))).toBe(text);
  });

  test("that cannot be read is explained", async () => {
    await expect(readModelText(scratch())).rejects.toThrow("it is a folder");
    await expect(readModelText(join(scratch(), "x"))).rejects.toThrow(/Cannot read .*x: no such file/);
  });
});
