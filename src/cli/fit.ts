import { readMeasurements } from "../io/table.js";
import { splitSheet } from "../io/text.js";
import { type Given, parseFlags } from "../spec/options.js";
import { optionsOf } from "../spec/prepare.js";
import { fit } from "../studies/fit/fit.js";
import type { Fit } from "../studies/fit/types.js";
import { LanewiseError } from "../support/errors.js";
import { aligned, counted, duration, short } from "../support/figures.js";
import { FIT_FLAGS } from "./flags.js";
import { withProgress } from "./progress.js";
import { writeTable } from "./results.js";
import { setUp } from "./setup.js";
import { summary } from "./summary.js";

/** Pairs of estimates with a larger correlation are named in the summary. A choice. */
const STRONG_CORRELATION = 0.95;

function heading({ report }: Fit): string[] {
  const { nll, starts, reachedBest, failedStarts, correlations, profiles = [], observations } = report;
  const names = report.correlated;
  const pairs = names.flatMap((a, i) =>
    names.flatMap((b, j) =>
      j > i && Math.abs(correlations[i][j]) > STRONG_CORRELATION
        ? [`${a} and ${b} (${correlations[i][j].toFixed(3)})`]
        : [],
    ),
  );
  const end = (x: number): string => (Number.isNaN(x) ? "open" : short(x));
  return [
    `Fitted ${counted(observations, "value")} in ${duration(report.solveMs)}: ${report.converged ? "converged" : "NOT converged"}`,
    ...aligned(
      [
        ["nll", `${nll.toFixed(4)}${report.sd === undefined ? "" : `, with a noise level of ${short(report.sd)}`}`],
        [
          "starts",
          `${reachedBest} of ${starts} reached the best value${failedStarts > 0 ? `; ${failedStarts} could not be solved` : ""}`,
        ],
        ...(pairs.length > 0 ? [["linked", pairs.join(", ")]] : []),
        ...profiles.map(({ name, low, high }) => ["profile", `${name} from ${end(low)} to ${end(high)} (95 %)`]),
      ],
      "  ",
    ),
    "Solved with:",
  ];
}

/** `lanewise fit`. Returns the exit status. */
export async function fitCommand(path: string, dataPath: string, given: Given): Promise<number> {
  const { estimate, ...own } = parseFlags(FIT_FLAGS, given);
  if (!estimate) throw new LanewiseError('There is nothing to fit. Give bounds, like --estimate "k=log(1e-3,10)".');
  // Here the seed is that of the starts, and not of a sample.
  const shared = new Map([...given].filter(([flag]) => flag !== "--seed"));
  const { spec, model, to } = await setUp(shared, { path, others: [["the data", splitSheet(dataPath)[0]]] });
  const data = await readMeasurements(dataPath, [...model.names, ...Object.keys(spec.output ?? {})]);
  const options = { ...optionsOf(spec, model), estimate, ...own };
  const found = await withProgress(to, (onProgress) => fit(model, data, { ...options, onProgress }));
  const report = { ...found.report, warnings: [...data.warnings, ...found.report.warnings] };
  await writeTable(to, found, report, (output) => summary(report, output, heading(found)));
  return found.report.converged ? 0 : 1;
}
