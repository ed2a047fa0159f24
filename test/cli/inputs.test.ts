// The flags that give a model its measured inputs and its domain.
import { expect, test } from "vitest";
import { lanewise, readCsv } from "../support/cli.js";
import { DRIVEN, withModels } from "./fixtures.js";

const MEASURED = "note,t,u,w\nstart,0,0,3\n,1,2,-1\nN/A,3,0,5\n";

test.each(["in.csv", "-"])("one file, %s, feeds two tables", async (file) => {
  const { code, stdout } = await lanewise(`run driven.model --to 4 --save 1,2,4 --table u=${file} --table w=${file}`, {
    ...withModels({ "driven.model": DRIVEN, "in.csv": MEASURED }),
    input: MEASURED,
  });
  expect(code).toBe(0);
  expect(readCsv(stdout).rows.map((row) => [+row.x, +row.y])).toEqual(
    [
      [1, 3],
      [2.5, 2],
      [3, 6],
    ].map((values) => values.map((value) => expect.closeTo(value, 6))),
  );
});

test("every corner of a table of 100,000 points is met, within the default step limit", async () => {
  const teeth = Array.from({ length: 100_000 }, (_, i) => `${i},${i % 2}\n`).join("");
  const { code, stdout } = await lanewise(
    "run driven.model --to 1e5 --table u=in.csv",
    withModels({ "driven.model": DRIVEN, "in.csv": `t,u\n${teeth}` }),
  );
  expect(code).toBe(0);
  expect(+readCsv(stdout).rows[0].x).toBeCloseTo(99_999 / 2 + 1, 3);
});

test("a decay never dips below zero, with or without --nonnegative", async () => {
  const command = "run decay.model --to 200 --save lin(0,200,201) --method tsit5 --rtol 1e-3 --atol 1e-3";
  const least = async (flags: string) => {
    const { code, stdout } = await lanewise(`${command} ${flags}`, withModels());
    const { rows } = readCsv(stdout);
    expect(code).toBe(0);
    for (const row of rows) expect(+row.x).toBeCloseTo(Math.exp(-row.t), 1);
    return Math.min(...rows.map((row) => +row.x));
  };
  expect(await least("")).toBeGreaterThanOrEqual(0);
  expect(await least("--nonnegative x")).toBeGreaterThanOrEqual(0);
});
