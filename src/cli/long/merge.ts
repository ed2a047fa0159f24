import { join } from "node:path";
import { DESCRIPTION_FILE } from "../../cluster/folder.js";
import { Merger } from "../../cluster/merge.js";
import { rangedRun } from "../../cluster/ranged.js";
import { Solver } from "../../ensemble/solver.js";
import { type Given, parseFlags } from "../../spec/options.js";
import { prepare } from "../../spec/prepare.js";
import { solveSilently } from "../../spec/run.js";
import { destinationsOf } from "../destinations.js";
import { OUTPUT_FLAGS } from "../flags.js";
import { writeRun } from "../results.js";

/** `lanewise merge`. Returns the exit status. */
export async function merge(paths: readonly string[], given: Given): Promise<number> {
  const merger = await Merger.open(paths);
  const to = destinationsOf([["the stored run", join(paths[0], DESCRIPTION_FILE)]], parseFlags(OUTPUT_FLAGS, given));
  const run = await prepare(merger.spec());

  // A first pass only looks for the ranges, so that every gap is named at once, and no reader gets half a result.
  await solveSilently(run, new Solver(run.model, {}, (plan) => rangedRun(plan, merger, { index: 1, count: 1 })));
  merger.checkComplete(run.options.members?.count ?? 1);
  return writeRun(run, new Solver(run.model, {}, (plan) => rangedRun(plan, merger)), to);
}
