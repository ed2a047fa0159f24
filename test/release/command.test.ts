import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { tableFromIPC } from "apache-arrow";
import { describe, expect, test } from "vitest";
import { commands } from "../api/command.js";
import { serve } from "../support/serve.js";
import { expectColumnsKept, expectTableKept, fromCsv, outputOf, recorded, withInputs } from "./support.js";

const released = recorded("command.json");

test("every command still has its flags, and those that could be repeated still can", async () => {
  const now = await commands();
  const nameOf = (usage) => usage.split(" ")[0];
  for (const [command, flags] of Object.entries(released.flags)) {
    const found = now.find(({ usage }) => nameOf(usage) === command) ?? expect.fail(`The command ${command} is gone.`);
    const spellings = found.flags.flatMap((flag) => {
      const name = /--[\w-]+/.exec(flag)[0];
      return flag.endsWith("repeatable") ? [name, `${name}...`] : [name];
    });
    expect(spellings, command).toEqual(expect.arrayContaining(flags.split(" ")));
  }
});

test("every method still has its name", async () => {
  const words = (await outputOf("methods --all", withInputs())).split(/\s+/);
  expect(words).toEqual(expect.arrayContaining(released.methods.split(" ")));
});

/** Each field that has a value, with its type: `audit.worst.member: number`. The items of an array count as one. */
function fieldsOf(value, path = "") {
  if (value === null) return [];
  if (typeof value !== "object") return [`${path}: ${typeof value}`];
  if (Array.isArray(value)) return [`${path}: array`, ...value.flatMap((item) => fieldsOf(item, `${path}[]`))];
  return Object.entries(value).flatMap(([key, item]) => fieldsOf(item, path ? `${path}.${key}` : key));
}

describe.each(released.tables)("the table of $kind", ({ kind, args, code, csv, json, arrow, report }) => {
  const table = fromCsv(csv);
  // Which rows `compare` writes depends on the clock.
  const expectSame = (found, expected) =>
    kind === "compare" ? expectColumnsKept(found.columns, expected.columns) : expectTableKept(found, expected);

  test("in CSV, with its report and its plot", async () => {
    const cwd = withInputs();
    expectSame(fromCsv(await outputOf(`${args} --report report.json --plot plot.svg`, cwd, code)), table);
    const fields = fieldsOf(JSON.parse(readFileSync(join(cwd, "report.json"), "utf8")));
    expect(fields).toEqual(expect.arrayContaining(report));
    expect(readFileSync(join(cwd, "plot.svg"), "utf8")).toContain("<svg");
  });

  test("in JSON", async () => {
    const cwd = withInputs();
    await outputOf(`${args} --out table.json`, cwd, code);
    const found = JSON.parse(readFileSync(join(cwd, "table.json"), "utf8"));
    expect(found.version).toBe(json.version);
    const rows = table.rows.map((row) => row.map((x) => (typeof x === "number" && !Number.isFinite(x) ? null : x)));
    expectSame(found, { columns: json.columns, rows });
  });

  test("in Arrow", async () => {
    const cwd = withInputs();
    await outputOf(`${args} --out table.arrow`, cwd, code);
    const found = tableFromIPC(readFileSync(join(cwd, "table.arrow")));
    const { fields } = found.schema;
    expect(Object.fromEntries(fields.map(({ name, type }) => [name, String(type)]))).toMatchObject(arrow);
    const rows = found.toArray().map((row) => row.toArray().map((x) => (typeof x === "bigint" ? Number(x) : x)));
    expectSame({ columns: fields.map(({ name }) => name), rows }, { columns: Object.keys(arrow), rows: table.rows });
  });
});

// test/api/formats has a model with every statement, and a tableau with every field.
test.each(released.runs)("$about: the same rows", async ({ args, csv }) => {
  expectTableKept(fromCsv(await outputOf(args, withInputs())), fromCsv(csv));
});

test("the model text that `convert` wrote still solves as its SBML does", async () => {
  const cwd = withInputs();
  writeFileSync(join(cwd, "converted.model"), released.converted);
  const { args, csv } = released.runs.find(({ about }) => about === "SBML");
  expectTableKept(fromCsv(await outputOf(args.replace("decay.xml", "converted.model"), cwd)), fromCsv(csv));
});

test.each(released.exits)("lanewise $args ends with $code", ({ args, code }) => outputOf(args, withInputs(), code));

test("serve has its routes", async () => {
  const cwd = withInputs();
  const { url } = await serve("tank.model", cwd);
  for (const { path, type, event } of released.routes) {
    const [response] = await once(get(new URL(path, url)), "response");
    expect([response.statusCode, response.headers["content-type"].split(";")[0]], path).toEqual([200, type]);
    if (event) {
      const [line] = await once(createInterface(response), "line");
      expect(JSON.parse(line.replace(/^data: /, ""))).toMatchObject(event);
    }
    response.destroy();
  }
});
