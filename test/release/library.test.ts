// test/api/report.md follows the code. These tests hold the built package to what was released.
import { cpSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { entries, membersOf } from "../api/declarations.js";
import { succeed } from "../package/shell.js";
import { scratch } from "../support/cli.js";
import { root } from "../support/drivers.js";
import { expectKept, recorded, RELEASE } from "./support.js";

const released = recorded("library.json");

test("every entry still has its exports", async () => {
  const now = await entries();
  for (const { name, values, types } of released.entries) {
    const entry = now.find((other) => other.name === name) ?? expect.fail(`The entry ${name} is gone.`);
    expect(entry.values, name).toEqual(expect.arrayContaining(values));
    expect([...entry.values, ...entry.types], name).toEqual(expect.arrayContaining(types));
  }
});

test("every exported type still has its options and fields", () => {
  for (const [type, members] of Object.entries(released.members)) {
    expect(membersOf(type), type).toEqual(expect.arrayContaining(members));
  }
});

test("a program written against the release type-checks, and prints what it did", async () => {
  const project = scratch();
  for (const name of ["program.mts", "inputs"]) cpSync(join(RELEASE, name), join(project, name), { recursive: true });
  mkdirSync(join(project, "node_modules"));
  symlinkSync(root, join(project, "node_modules/lanewise"));
  symlinkSync(join(root, "node_modules/@types"), join(project, "node_modules/@types"));

  const flags = "--strict --target es2023 --lib es2023 --module nodenext --types node --skipLibCheck";
  await succeed(`"${root}/node_modules/.bin/tsc" ${flags} program.mts`, project);
  expectKept(JSON.parse(await succeed("node program.mjs", project)), recorded("program.json"));
});
