// `run`, `sobol` and `morris` with --resume, --shard or --queue.
import { Campaign } from "../../cluster/campaign.js";
import { orderOf } from "../../cluster/order.js";
import { RangedSolver } from "../../cluster/ranged.js";
import type { Shard } from "../../cluster/tasks.js";
import type { Report } from "../../ensemble/result.js";
import { LanewiseError } from "../../support/errors.js";
import { LIMITS } from "../../support/limits.js";
import { counted, duration, whole } from "../../support/figures.js";
import { MACHINE_FLAGS, OUTPUT_FLAGS } from "../flags.js";
import { abortOnSignals } from "../interrupt.js";
import { type Solving, workOf } from "../perform.js";
import { attended } from "../study.js";
import { summary } from "../summary.js";
import { every, type Typed } from "../values.js";
import { queueAddress, say } from "./queue.js";
import { rangeSizeOf, record } from "./stored.js";

function parseShard(text: string): Shard {
  const [index, count] = /^(\d+)\/(\d+)$/.exec(text.trim())?.slice(1).map(Number) ?? [];
  if (index >= 1 && index <= count && count <= LIMITS.shards) return { index, count };
  throw new LanewiseError(
    `this is not a part. Write it like 2/8: parts count from 1, of up to ${whole(LIMITS.shards)}.`,
  );
}

function checkFlags(typed: Typed): void {
  const refuse = (flags: readonly string[], why: string): void => {
    const flag = flags.find((flag) => typed.has(flag));
    if (flag) throw new LanewiseError(`${flag} ${why}`);
  };
  if (!typed.has("--resume")) refuse(["--shard"], "needs a folder for its part. Add --resume DIR.");
  if (!typed.has("--resume") && !typed.has("--queue"))
    refuse(["--range-size"], "needs --resume or --queue. Add one, or leave it out.");
  if (typed.has("--queue")) {
    refuse(["--shard"], "and --queue are two ways to share out a run. Give one of them.");
    refuse(MACHINE_FLAGS, 'has no effect with --queue, since workers solve. Give it to "lanewise worker".');
  }
  if (typed.has("--shard"))
    refuse(OUTPUT_FLAGS, 'has no use with --shard, which only fills its folder. Give it to "lanewise merge".');
}

function shardSummary({ index, count }: Shard, report: Report, folder: string): string {
  const name = `Shard ${index}/${count}`;
  if (report.members === 0) return `${name} has no members, since the run has fewer ranges. See --range-size.\n`;
  const failed = report.failed > 0 ? `, of which ${whole(report.failed)} failed` : "";
  const heading = [`${name} is complete: ${counted(report.members, "member")}${failed}`];
  return summary(report, { to: `${folder}, for "lanewise merge"` }, heading);
}

/** Returns the exit status. */
export async function longRun(command: Solving, path: string, typed: Typed): Promise<number> {
  const began = performance.now();
  checkFlags(typed);
  const [folder, shard, rangeSize] = [
    typed.get("--resume")?.[0],
    every(typed, "--shard", parseShard).at(0),
    rangeSizeOf(typed),
  ];
  const address = typed.has("--queue") ? queueAddress(typed) : undefined;
  const { setup, description, files } = await record(command, path, typed);
  const work = await workOf(command, typed);
  const controller = new AbortController();
  const { signal } = controller;
  const order = await orderOf(setup.model, (solver) => work.silently(solver, { ...setup.options, signal }));

  const campaign = await Campaign.open({ order, description, files, folder, shard, address, signal, say });
  const release = abortOnSignals(controller);
  try {
    const solver = new RangedSolver(setup.model, campaign, { precision: campaign.precision, rangeSize, survey: shard });
    let status: number;
    if (shard) {
      await attended(setup.destinations, (more) => work.silently(solver, { ...setup.options, ...more }));
      const { report } = solver.reports;
      process.stderr.write(shardSummary(shard, report, folder!));
      status = report.failed > 0 ? 1 : 0;
    } else status = await work.write(solver, setup);

    const kept = folder === undefined ? "" : `, and ${whole(campaign.kept)} found in ${folder}`;
    say(
      `${counted(campaign.solved, "range")} solved${address ? " by workers" : ""}${kept}, in ${duration(performance.now() - began)}.`,
    );
    return status;
  } finally {
    // Ranges that were asked for ahead must not go on.
    controller.abort(new Error("The run has ended."));
    await campaign.close();
    release();
  }
}
