import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { tableFromIPC } from "apache-arrow";
import { expect, test } from "vitest";
import { destinationsOf } from "../../src/cli/destinations.js";
import { writeResult } from "../../src/cli/write.js";
import { lanewise, readCsv, scratch } from "../support/cli.js";
import { withModels } from "./fixtures.js";

const arrowRows = (bytes) =>
  tableFromIPC(bytes)
    .toArray()
    .map((row) => row.toArray());

test("Arrow holds the table of the CSV", async () => {
  const settings = withModels();
  const run = "run blowup.model --to 1 --save 0.25,1 --vary k=0.5,2 --sens k --diagnostics --backend cpu";
  const [csv, arrow] = await Promise.all([lanewise(run, settings), lanewise(`${run} --out a.arrow`, settings)]);
  expect(arrow.code).toBe(1);
  const bytes = readFileSync(join(settings.cwd, "a.arrow"));
  expect(bytes.subarray(0, 6).toString()).toBe("ARROW1");
  const { header, rows } = readCsv(csv.stdout);
  const { fields } = tableFromIPC(bytes).schema;
  expect(fields.map(({ name }) => name)).toEqual(header);
  expect(String(fields[0].type)).toBe("Int64");
  expect(arrowRows(bytes).map((row) => row.map((cell) => String(cell ?? "")))).toEqual(rows.map(Object.values));
});

test("a long run makes several batches, and a repeated header is numbered", async () => {
  const settings = withModels();
  await lanewise(
    "run decay.model --to 0.01 --vary k=lin(1,60000,60000) --columns k --dt 0.01 --backend cpu --out a.arrow",
    settings,
  );
  const table = tableFromIPC(readFileSync(join(settings.cwd, "a.arrow")));
  expect(table.batches).toHaveLength(2);
  expect(
    table
      .getChild("k_2")
      .toArray()
      .every((k, i) => k === i + 1),
  ).toBe(true);
  expect(table.get(59_999).member).toBe(59_999n);
});

test.each([
  ["--save 0,0.5,1", /1 member over time/],
  ["--save 0,0.5,1 --vary k=lin(0,2,100) --sens k", /d\(x\)\/d\(k\).*Thinned evenly to 34 of 100 members/],
  ["--vary k=lin(0,0.5,5) --vary x=1", /5 members at t = 1.*aria-label="line"/],
  ["--vary k=0.1,3 --vary x=0.5,1", /failed.*aria-label="rect".*2 members failed/],
  ["--vary k=3,4 --vary x=1,2", /4 members failed/],
  ["--members m.csv", /aria-label="dot".*x\(0\)/],
])("--plot with %s", async (flags, content) => {
  const settings = withModels({ "m.csv": "k,x\n0.1,1\n0.2,2\n" });
  const { stdout, stderr } = await lanewise(`run blowup.model --to 1 --backend cpu --plot a.svg ${flags}`, settings);
  expect(stdout).toMatch(/^member,status/);
  expect(stderr).toContain("the plot to a.svg");
  const svg = readFileSync(join(settings.cwd, "a.svg"), "utf8");
  expect(svg).toMatch(content);
  expect(svg).not.toContain("NaN");
});

const TABLE = {
  headers: ["=name", "value"],
  rows: [
    ['min(a, "b")', 0.1],
    ["-x > 0", NaN],
    ["é", -Infinity],
  ],
};

async function written(name, table = TABLE) {
  const out = join(scratch(), name);
  const { output } = await writeResult(destinationsOf([], { out }), table, {});
  expect(output.rows).toBe(table.rows.length);
  return readFileSync(out);
}

test("a result table in each format", async () => {
  expect(String(await written("a.csv"))).toBe(`'=name,value\n"min(a, ""b"")",0.1\n'-x > 0,\né,-Infinity\n`);
  const [first, second] = [TABLE.rows[0], ["-x > 0", null]];
  expect(JSON.parse(await written("a.json"))).toEqual({
    version: 1,
    columns: TABLE.headers,
    rows: [first, second, ["é", null]],
  });
  expect(arrowRows(await written("a.arrow"))).toEqual([first, second, ["é", -Infinity]]);
  expect(tableFromIPC(await written("a.arrow", { ...TABLE, rows: [] })).numCols).toBe(2);
});

test("a plot that cannot be made costs neither the rows nor the report", async () => {
  const folder = scratch({ "a.csv": "old" });
  const [out, report, plot] = ["a.csv", "r.json", "p.svg"].map((name) => join(folder, name));
  const to = destinationsOf([], { out, report, plot });
  const { failure } = await writeResult(to, TABLE, {}, () => Promise.reject(new Error("no")));
  expect(failure.message).toBe("no");
  expect(readdirSync(folder).sort()).toEqual(["a.csv", "r.json"]);
  expect(readFileSync(out, "utf8")).toContain("value");

  await writeResult(to, TABLE, { members: 3 }, async () => "<svg/>");
  expect(JSON.parse(readFileSync(report, "utf8"))).toEqual({ version: 1, members: 3 });
  expect(readFileSync(plot, "utf8")).toBe("<svg/>");
});
