// Folders of `--resume` that the release wrote. A warning about their version is no fault, so no test reads the summary.
import { cpSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { scratch } from "../support/cli.js";
import { root } from "../support/drivers.js";
import { expectTableKept, fromCsv, outputOf, recorded, RELEASE, withInputs } from "./support.js";

/** A file that is written again gets a new inode, since it is renamed into place. */
const rangesIn = (folder) =>
  Object.fromEntries(
    readdirSync(folder)
      .filter((name) => name.endsWith(".range"))
      .map((name) => [name, statSync(join(folder, name)).ino]),
  );

/** Runs a command on a folder, and checks that the ranges in it were used and not solved again. */
async function resume(args, cwd, folder) {
  const before = rangesIn(join(cwd, folder));
  const output = await outputOf(`${args} --resume ${folder}`, cwd);
  expect(rangesIn(join(cwd, folder))).toMatchObject(before);
  return fromCsv(output);
}

// Each run is stored as its two shards, `1` and `2`. Both in one folder are the finished run, and one is half of it.
describe.each(recorded("folders.json"))("$name", ({ name, args, csv }) => {
  const released = fromCsv(csv);
  function copy(cwd, folder, ...shards) {
    for (const shard of shards) cpSync(join(RELEASE, "folders", name, shard), join(cwd, folder), { recursive: true });
    return cwd;
  }

  test("its shards merge, with none of its input files", async () => {
    const cwd = copy(copy(scratch(), "first", "1"), "second", "2");
    expectTableKept(fromCsv(await outputOf("merge first second", cwd)), released);
  });

  test("finished, it resumes", async () => {
    expectTableKept(await resume(args, copy(withInputs(), "saved", "1", "2"), "saved"), released);
  });

  test("half-finished, it is finished", async () => {
    expectTableKept(await resume(args, copy(withInputs(), "saved", "1"), "saved"), released);
  });

  test("a shard of today merges with one of the release", async () => {
    const cwd = copy(withInputs(), "second", "2");
    await outputOf(`${args} --resume first --shard 1/2`, cwd);
    expectTableKept(fromCsv(await outputOf("merge first second", cwd)), released);
  });
});

// Such a folder is large, so this takes the one that test/cluster/resume.test.ts merges.
test("half-finished statistics that are counted in bins are finished", async () => {
  const cwd = scratch();
  cpSync(join(root, "test/cluster/format-1"), cwd, { recursive: true });
  rmSync(join(cwd, "stats/sums-0000000016384.range"));
  const args = "run decay.model --to 1 --sample k=uniform(1,2) --count 33000 --stats --range-size 16384";
  expectTableKept(await resume(args, cwd, "stats"), fromCsv(readFileSync(join(cwd, "stats.csv"), "utf8")));
});
