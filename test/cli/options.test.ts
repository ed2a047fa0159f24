import { join } from "node:path";
import { expect, test } from "vitest";
import { respell } from "../../src/cli/flags.js";
import { setUp } from "../../src/cli/setup.js";
import { optionsOf } from "../../src/spec.js";
import { scratch } from "../support/cli.js";

async function options(flags: Record<string, string | string[]>, parameters = "a = 1") {
  const given = Object.entries({ to: "1", ...flags }).map(([name, value]) => [`--${name}`, [value].flat()]);
  const path = join(scratch({ m: `param ${parameters}\ninit A = 1\nA' = 0` }), "m");
  const { spec, model } = await setUp(new Map(given.filter(([, texts]) => texts.length > 0)), { path });
  return optionsOf(spec, model);
}

test("flags become the library's options, and absent ones stay absent", async () => {
  expect(
    await options({
      to: "-5",
      set: ["k=1, A(0) = -2e3", "b=.5"],
      save: "-1,-2",
      columns: "A, c",
      output: ["c=max(A,1)", "d = A==1 ? 2 : 3"],
      steady: "",
      "from-steady": ["k=0,b=1", "c=2"],
      nonnegative: ["A, B", "C"],
      "max-steps": "1e6",
      precision: "df64",
    }),
  ).toStrictEqual({
    to: -5,
    set: { k: 1, "A(0)": -2000, b: 0.5 },
    save: [-1, -2],
    columns: ["A", "c"],
    output: { c: "max(A,1)", d: "A==1 ? 2 : 3" },
    steady: true,
    fromSteady: { k: 0, b: 1, c: 2 },
    nonnegative: ["A", "B", "C"],
    maxSteps: 1_000_000,
    precision: "df64",
  });
});

test.each([
  ["1e-8", 1e-8],
  ["B=1e-14", { B: 1e-14 }],
  ["1e-8,B=1e-14", { "*": 1e-8, B: 1e-14 }],
])("--atol %s", async (atol, expected) => {
  expect((await options({ atol })).atol).toEqual(expected);
});

test("the axes of --vary come first, and the table changes fastest", async () => {
  const path = join(scratch({ "m.csv": "c,d\n7,8\n9,10\n" }), "m.csv");
  const { members } = await options({ members: path, vary: ["b=log(1, 100, 3)", "a=5"] });
  expect(members!.names).toEqual(["b", "a", "c", "d"]);
  expect(members!.slice(0, 6).map((column) => column.join(" "))).toEqual([
    "1 1 10 10 100 100",
    "5 5 5 5 5 5",
    "7 9 7 9 7 9",
    "8 10 8 10 8 10",
  ]);
});

test("a start value may not come twice in a table, or also in --vary", async () => {
  const folder = scratch({ "twice.csv": "A,A(0)\n1,2\n", "once.csv": "A(0)\n1\n" });
  await expect(options({ members: join(folder, "twice.csv") })).rejects.toThrow('"A" is given twice in the header');
  await expect(options({ members: join(folder, "once.csv"), vary: "A=1" })).rejects.toThrow("twice, in --vary and in");
});

test("saved times may fall only in a backward run", async () => {
  expect([...(await options({ from: "2", save: "lin(2,1,3)" })).save!]).toEqual([2, 1.5, 1]);
  expect([...(await options({ from: "2", save: "lin(1,2,3)" })).save!]).toEqual([1, 1.5, 2]);
  await expect(options({ save: "lin(1,0,3)" })).rejects.toThrow("reversed. Write lin(0,1,3)");
});

test("where members have their own starts and ends, those tell whether saved times may fall", async () => {
  const save = "lin(2,1,3)";
  for (const backward of [{ vary: "from=2,3" }, { vary: "from=1,3" }, { from: "2", to: [], vary: "to=0,1" }]) {
    expect([...(await options({ save, ...backward } as Record<string, string>)).save!]).toEqual([2, 1.5, 1]);
  }
  await expect(options({ save, to: [], vary: "to=2,3" })).rejects.toThrow("reversed");
  await expect(options({ save, to: [], steady: "" })).rejects.toThrow("reversed");
  await expect(options({ save, vary: "from=2,3" }, "from = 1")).rejects.toThrow("reversed");
});

test("__proto__ is a name like any other", async () => {
  const { set, output, members } = await options({ set: "__proto__=1", output: "__proto__=x", vary: "__proto__=1,2" });
  expect([Object.keys(set!), Object.keys(output!), members!.names]).toEqual(Array(3).fill(["__proto__"]));
});

test.each<[string, string | string[], string]>([
  ["to", "", "a number is missing"],
  ["to", "0x10", '--to: "0x10" is not a number'],
  ["to", "1,5", "Use a decimal point"],
  ["dt", "1e999", "outside the finite range"],
  ["threads", "1.5", "not a whole number"],
  ["chunk-size", "0", "not a whole number"],
  ["set", "k", "not a name with a value"],
  ["set", "k=", "not a name with a value"],
  ["set", "k=1,5", '"5" is not a name with a value'],
  ["set", "k=1s", '--set "k=1s": "1s" is not a number'],
  ["set", ["A=1", "A(0)=2"], '"A" is given twice in --set'],
  ["vary", ["k=1", "k=2"], '"k" is given twice in --vary'],
  ["vary", "a=1,b=2", "its own --vary"],
  ["vary", "k=1,,2", "a number is missing"],
  ["vary", "k=log(10,1,3)", "reversed"],
  ["vary", "k=log(0,1,3)", "two positive ends"],
  ["vary", "k=lin(0,Infinity,3)", "not a finite number"],
  ["vary", "k=lin(0,1,2.5)", "not a whole number"],
  ["vary", "k=lin(0,1)", "neither lin(a,b,n)"],
  ["vary", "k=lin(0,1,2),3", "neither lin(a,b,n)"],
  ["vary", ["a=lin(0,1,1e7)", "b=lin(0,1,1e7)"], "more than the limit"],
  ["columns", "A,", "a name is missing"],
  ["columns", "A,A", '"A" is given twice in --columns'],
  ["output", "A==1", "not a name with a value"],
  ["output", ["c=1", "c=2"], '"c" is given twice in --output'],
  ["table", "u.csv", "Write it like u=input.csv"],
  ["table", ["u=a.csv", "u=b.csv"], '"u" is given twice in --table'],
  ["from-steady", ["k=1", "k=2"], '"k" is given twice in --from-steady'],
  ["nonnegative", ["A,B", "A"], '"A" is given twice in --nonnegative'],
  ["atol", "1e-8,1e-9", "only one number"],
  ["atol", "B=1,B=2", '"B" is given twice'],
])("--%s %j is refused", async (flag, value, message) => {
  await expect(options({ [flag]: value })).rejects.toThrow(message);
});

test("options in messages are respelled as flags, but not in a quoted line of the model", () => {
  expect(respell('Raise `maxSteps`, use `precision: "f64"` or `rtol: 1e-5`, not `grid`.')).toBe(
    "Raise --max-steps, use --precision f64 or --rtol 1e-5, not `grid`.",
  );
  expect(respell("Give `steady: true` or `fromSteady`.")).toBe("Give --steady or --from-steady.");
  expect(respell("m:1:5: Use `set`.\n  a = `dt`\n      ^")).toBe("m:1:5: Use --set.\n  a = `dt`\n      ^");
});
