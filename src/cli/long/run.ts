// `run`, `sobol` and `morris` with --resume, --shard or --queue.
import { LongRun } from "../../cluster/long-run.js";
import { rangedRun } from "../../cluster/ranged.js";
import type { Shard } from "../../cluster/tasks.js";
import type { Report } from "../../ensemble/result.js";
import type { Run } from "../../ensemble/run.js";
import { Solver } from "../../ensemble/solver.js";
import { type Given, MACHINE_OPTIONS, parseFlags } from "../../spec/options.js";
import type { PreparedRun } from "../../spec/prepare.js";
import { solveSilently } from "../../spec/run.js";
import { LanewiseError } from "../../support/errors.js";
import { counted, duration, whole } from "../../support/figures.js";
import type { Destinations } from "../destinations.js";
import { LONG_FLAGS, OUTPUT_FLAGS } from "../flags.js";
import { abortOnSignals } from "../interrupt.js";
import { withProgress } from "../progress.js";
import { writeRun } from "../results.js";
import { summary } from "../summary.js";
import { queueAddress, say } from "./queue.js";

/** `given` has the flags and the options of the spec, by name. */
function checkFlags(given: Record<string, unknown>): void {
  const has = (name: string): boolean => given[name] !== undefined;
  const refuse = (names: readonly string[], why: string): void => {
    const name = names.find(has);
    if (name) throw new LanewiseError(`\`${name}\` ${why}`);
  };
  if (!has("resume")) refuse(["shard"], "needs a folder for its part. Add --resume DIR.");
  if (!has("resume") && !has("queue")) refuse(["rangeSize"], "needs --resume or --queue. Add one, or leave it out.");
  if (has("queue")) {
    refuse(["shard"], "and --queue are two ways to share out a run. Give one of them.");
    refuse(MACHINE_OPTIONS, 'has no effect with --queue, since workers solve. Give it to "lanewise worker".');
  }
  if (has("shard"))
    refuse(
      Object.keys(OUTPUT_FLAGS),
      'has no use with --shard, which only fills its folder. Give it to "lanewise merge".',
    );
}

function shardSummary({ index, count }: Shard, report: Report, folder: string): string {
  const name = `Shard ${index}/${count}`;
  if (report.members === 0) return `${name} has no members, since the run has fewer ranges. See --range-size.\n`;
  const failed = report.failed > 0 ? `, of which ${whole(report.failed)} failed` : "";
  const heading = [`${name} is complete: ${counted(report.members, "member")}${failed}`];
  return summary(report, { to: `${folder}, for "lanewise merge"` }, heading);
}

/** Returns the exit status. */
export async function longRun(run: PreparedRun, to: Destinations, given: Given): Promise<number> {
  const began = performance.now();
  const own = parseFlags({ ...LONG_FLAGS, ...OUTPUT_FLAGS }, given);
  checkFlags({ ...run.spec, ...own });
  const { resume: folder, shard, queue, rangeSize } = own;
  const address = queue === undefined ? undefined : queueAddress(queue);

  let ranges: Run | undefined;
  const solver = new Solver(run.model, {}, async (plan) => (ranges = await rangedRun(plan, source, shard)));
  // A run that cannot be planned must leave no folder and no job.
  await solver.plan(run.options, run.conditions);
  const controller = new AbortController();
  const source = await LongRun.open({ run, rangeSize, folder, shard, address, signal: controller.signal, say });
  const release = abortOnSignals(controller);
  try {
    let status: number;
    if (shard) {
      await withProgress(to, (onProgress) => solveSilently(run, solver, { onProgress }));
      const report = ranges!.report();
      process.stderr.write(shardSummary(shard, report, folder!));
      status = report.failed > 0 ? 1 : 0;
    } else status = await writeRun(run, solver, to);

    const kept = folder === undefined ? "" : `, and ${whole(source.kept)} found in ${folder}`;
    say(
      `${counted(source.solved, "range")} solved${address ? " by workers" : ""}${kept}, in ${duration(performance.now() - began)}.`,
    );
    return status;
  } finally {
    // Ranges that were asked for ahead must not go on.
    controller.abort(new Error("The run has ended."));
    await source.close();
    release();
  }
}
