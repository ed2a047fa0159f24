import type { Model } from "../model/system.js";
import type { Options } from "../plan/options.js";
import { trace, type TraceRow } from "../studies/trace.js";
import { LanewiseError } from "../support/errors.js";
import type { Destinations } from "./destinations.js";
import { aligned, counted, short, whole } from "../support/figures.js";
import { LONG_FLAGS, SUMMARY_FLAGS } from "./flags.js";
import { publish } from "./study.js";
import { every, parseNumber, type Typed } from "./values.js";

const MAX_NAMED = 4;

/** The commonest of some words, each with its count. */
function commonest(words: readonly string[]): string {
  const counts = new Map<string, number>();
  for (const word of words) counts.set(word, (counts.get(word) ?? 0) + 1);
  const ranked = [...counts].sort((a, b) => b[1] - a[1]).slice(0, MAX_NAMED);
  return ranked.map(([word, count]) => `${word} (${whole(count)})`).join(", ");
}

function overview(rows: readonly TraceRow[]): string[][] {
  const shortest = rows.reduce((least, row) => (row.dt < least.dt ? row : least));
  const iterations = rows.reduce((total, row) => total + row.iterations, 0);
  return [
    ["outcomes", commonest(rows.map(({ outcome }) => outcome))],
    ["limits", commonest(rows.flatMap(({ limit }) => limit || []))],
    ["shortest", `${short(shortest.dt, 2)} at t = ${short(shortest.t)}`],
    ["Newton", iterations > 0 ? `${short(iterations / rows.length, 2)} iterations a step` : ""],
  ].filter(([, text]) => text);
}

/** `lanewise run --trace`. Returns the exit status. */
export async function traceMember(model: Model, options: Options, to: Destinations, typed: Typed): Promise<number> {
  const stray = [...SUMMARY_FLAGS, "--diagnostics", ...LONG_FLAGS].find((flag) => typed.has(flag));
  if (stray)
    throw new LanewiseError(`--trace lists the steps of one member, so ${stray} has no meaning. Leave it out.`);
  const [member] = every(typed, "--trace", parseNumber);
  const traced = await trace(model, { ...options, member });
  const { rows, report } = traced;
  const status = report.failures[0]?.status ?? (report.stopped > 0 ? "stopped" : "ok");
  const heading = `member ${member} tried ${counted(rows.length, "step")}: ${status}`;
  const headers = ["t", "dt", "outcome", "error", "iterations", "limit"] as const;
  await publish(to, { ...traced, headers }, (plots) => plots.traceChart(rows, member), {
    heading: [heading, ...(rows.length > 0 ? aligned(overview(rows), "  ") : [])],
  });
  return report.failed > 0 ? 1 : 0;
}
