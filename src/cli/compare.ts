import { isMethodFile, methodNamed } from "../io/read-spec.js";
import { type Given, parseFlags } from "../spec/options.js";
import { optionsOf } from "../spec/prepare.js";
import { compare, type Comparison } from "../studies/compare/compare.js";
import type { Measurement } from "../studies/compare/ladder.js";
import { aligned, counted, listed, short, whole } from "../support/figures.js";
import { COMPARE_FLAGS } from "./flags.js";
import { withProgress } from "./progress.js";
import { writeTable } from "./results.js";
import { setUp } from "./setup.js";

const MAX_RANKED = 10;
const MAX_NAMED = 6;

const settingOf = ({ rtol, dt }: Measurement): string => (rtol > 0 ? `--rtol ${short(rtol)}` : `--dt ${short(dt)}`);

function verdict(comparison: Comparison, wordFor: (name: string) => string): string[] {
  const { error: goal, ranking, recommended, defaultMethod, unfit, missed, unfinished } = comparison;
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
    .map(([what, names]) => `${counted(names.length, "method")} ${what}: ${listed(names, MAX_NAMED)}`);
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
export async function compareCommand(path: string, given: Given): Promise<number> {
  const { methods: words, ...own } = parseFlags(COMPARE_FLAGS, given);
  const others = words?.filter(isMethodFile).map((file) => ["the method", file] as const);
  const { spec, model, to } = await setUp(given, { path, others });
  const methods = words && (await Promise.all(words.map((word) => methodNamed(word))));
  const options = { ...optionsOf(spec, model), ...own, methods };
  const found = await withProgress(to, (onProgress) => compare(model, { ...options, onProgress }));

  const wordFor = (name: string): string =>
    words?.[methods!.findIndex((method) => typeof method !== "string" && method.name === name)] ?? name;
  await writeTable(to, found, { ...found, rows: undefined }, ({ warnings = [] }) =>
    [...verdict(found, wordFor), ...warnings.map((warning) => `warning: ${warning}`), ""].join("\n"),
  );
  return found.recommended ? 0 : 1;
}
