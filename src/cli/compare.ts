import { compare, type Comparison } from "../studies/compare/compare.js";
import type { Measurement } from "../studies/compare/ladder.js";
import { LanewiseError } from "../support/errors.js";
import { aligned, counted, short, whole } from "../support/figures.js";
import { isMethodFile, methodNamed } from "./method-file.js";
import { setUp } from "./options.js";
import { attended } from "./study.js";
import { every, parseNumber, type Typed } from "./values.js";
import { writeResult } from "./write.js";

const HEADERS = ["method", "rtol", "dt", "error", "microseconds", "steps", "status"] as const;
const MAX_RANKED = 10;
const MAX_NAMED = 6;

function bounded(typed: Typed, flag: string, usual: number, least: number, most: number): number {
  const [value = usual] = every(typed, flag, parseNumber);
  if (value >= least && value <= most) return value;
  throw new LanewiseError(`${flag} is ${value}. Give a number from ${short(least)} to ${short(most)}.`);
}

const settingOf = ({ rtol, dt }: Measurement): string => (rtol > 0 ? `--rtol ${short(rtol)}` : `--dt ${short(dt)}`);

function verdict(comparison: Comparison, goal: number, wordFor: (name: string) => string): string[] {
  const { ranking, recommended, defaultMethod, unfit, missed, unfinished } = comparison;
  const usual = ranking.find(({ method }) => method === defaultMethod);
  const ranked = ranking
    .filter((row, rank) => rank < MAX_RANKED || row === usual || row === recommended)
    .map((row) => [
      row === usual ? `${row.method} (default)` : row.method,
      ...[settingOf(row), short(row.error, 2), whole(row.steps), short(row.microseconds, 3)],
    ]);
  const rest = Object.entries({
    "did not fit the model": unfit,
    "did not reach that error": missed,
    "ran out of time (see --seconds)": unfinished,
  })
    .filter(([, names]) => names.length > 0)
    .map(([what, names]) => {
      const more = names.length > MAX_NAMED ? ", ..." : "";
      return `${counted(names.length, "method")} ${what}: ${names.slice(0, MAX_NAMED).join(", ")}${more}`;
    });
  if (!recommended) return [`No method reached an error of ${short(goal)}.`, ...rest];
  const gain = usual && usual !== recommended ? short(usual.microseconds / recommended.microseconds, 2) : undefined;
  return [
    `${counted(ranking.length, "method")} reached an error of ${short(goal)}. The fastest:`,
    ...aligned([["method", "setting", "error", "steps", "µs a member"], ...ranked], "  "),
    ...rest,
    `Recommended: --method ${wordFor(recommended.method)} ${settingOf(recommended)}` +
      (gain ? `, which is ${gain} times as fast as the default` : ""),
  ];
}

/** `lanewise compare`. Returns the exit status. */
export async function compareCommand(path: string, typed: Typed): Promise<number> {
  const goal = bounded(typed, "--error", 1e-4, 1e-10, 0.1);
  const seconds = bounded(typed, "--seconds", 30, 0.1, 86_400);
  const words = typed.get("--methods")?.flatMap((text) => text.split(",").map((word) => word.trim()));
  const { model, options, destinations } = await setUp(path, typed, undefined, words?.filter(isMethodFile));
  const methods = words && (await Promise.all(words.map(methodNamed)));
  const comparison = await attended(destinations, ({ onProgress }) =>
    compare(model, options, { goal, seconds, methods, onProgress }),
  );

  const { rows, ...report } = comparison;
  const { ranking, recommended, defaultMethod } = report;
  const table = { headers: HEADERS, rows: rows.map((row) => HEADERS.map((header) => row[header])) };
  const written = await writeResult(destinations, table, { error: goal, ...report }, async () => {
    const { compareChart, svgText } = await import("../plots/node.js");
    const named = [recommended, ranking.find(({ method }) => method === defaultMethod), ...ranking];
    return svgText(compareChart(rows, [...new Set(named.flatMap((row) => row?.method ?? []))], goal));
  });
  const wordFor = (name: string): string =>
    words?.[methods!.findIndex((method) => typeof method !== "string" && method.name === name)] ?? name;
  const warnings = written.warnings.map((warning) => `warning: ${warning}`);
  process.stderr.write(`${[...verdict(comparison, goal, wordFor), ...warnings].join("\n")}\n`);
  if (written.failure) throw written.failure;
  return recommended ? 0 : 1;
}
