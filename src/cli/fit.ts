import { shown } from "../support/number.js";
import { readMeasurements } from "../io/table.js";
import type { Bounds } from "../studies/fit/estimated.js";
import { fit } from "../studies/fit/fit.js";
import type { Fit } from "../studies/fit/types.js";
import { LanewiseError } from "../support/errors.js";
import { aligned, counted, duration, short } from "../support/figures.js";
import { setUp } from "./options.js";
import { attended, publish } from "./study.js";
import { every, type Named, parseCount, parseNamed, parseNumber, recordOf, type Typed } from "./values.js";

/** Estimates that go together this closely are named in the summary. */
const STRONG_CORRELATION = 0.95;

/** `k=log(1e-3,10)` */
function parseBounds(text: string): Named<Bounds> {
  const [name, value] = parseNamed(text, "k=log(1e-3,10)");
  if (value.includes("=")) throw new LanewiseError("this names several inputs. Give each an --estimate of its own.");
  const [, kind, low, high] = /^(lin|log)\s*\(([^(),]*),([^(),]*)\)$/.exec(value) ?? [];
  if (!kind)
    throw new LanewiseError(`${shown(value)} is neither lin(a,b) nor log(a,b). Give the least and the greatest value.`);
  const ends = [parseNumber(low), parseNumber(high)] as const;
  return [name, kind === "log" ? { log: ends } : { lin: ends }];
}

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
export async function fitCommand(path: string, dataPath: string, typed: Typed): Promise<number> {
  const estimate = recordOf(every(typed, "--estimate", parseBounds), " in --estimate");
  if (!typed.has("--estimate"))
    throw new LanewiseError('There is nothing to fit. Give bounds, like --estimate "k=log(1e-3,10)".');
  const [starts, intervals, maxIterations] = ["--starts", "--intervals", "--max-iterations"].map(
    (flag) => every(typed, flag, parseCount)[0],
  );
  const own = {
    estimate,
    starts,
    intervals,
    maxIterations,
    seed: every(typed, "--seed", parseNumber)[0],
    profile: typed.has("--profile"),
  };
  const { model, options, destinations } = await setUp(
    path,
    new Map([...typed].filter(([flag]) => flag !== "--seed")),
    dataPath,
  );
  const names = [...model.names, ...Object.keys(options.output ?? {})];
  const data = await readMeasurements(dataPath, names);
  const found = await attended(destinations, (more) => fit(model, data, { ...options, ...own, ...more }));
  await publish(destinations, found, (plots) => plots.fitChart(found), { heading: heading(found) });
  return found.report.converged ? 0 : 1;
}
