// What a fit tells of its best start.
import { linspace } from "../../members/members.js";
import { range, sum } from "../../support/arrays.js";
import type { Ledger } from "../ledger.js";
import type { Dataset } from "./data.js";
import type { Estimated } from "./estimated.js";
import type { Scorer } from "./likelihood.js";
import type { Optima } from "./optima.js";
import { hasConverged, type Point, WIDEST_GAP } from "./search.js";
import type { Segments } from "./segments.js";
import type { Alternative, Estimate, Fit, Profile } from "./types.js";
import { covarianceOf, isDetermined, restsOnBounds } from "./uncertainty.js";

/** Starts within this of the best value have reached it. */
export const SAME = 0.05;
const CURVE_POINTS = 200;
const MAX_NAMED = 8;

export function outcomeOf(
  { best, others }: Optima,
  descents: readonly Point[],
  { inputs, scorer, ledger }: { inputs: readonly Estimated[]; scorer: Scorer; ledger: Ledger },
  profiles?: readonly Profile[],
): Pick<Fit, "rows" | "report"> {
  const { point, iterations } = best;
  const { nll, value, levels, gap } = best.found!;
  const covariance = covarianceOf(best.found!, inputs.length);
  // Noise levels that come from the residuals are too low, by the freedom that the fit has used up.
  const spare = scorer.count - covariance.filter((row, i) => isDetermined(Math.sqrt(row[i]))).length;
  const guessed = sum(scorer.groups.map(({ count }) => count)) > 0;
  const deviations = covariance.map((row, i) => Math.sqrt(row[i] * (guessed ? scorer.count / Math.max(spare, 0) : 1)));
  const determined = deviations.map((deviation, i) => isDetermined(deviation) && !restsOnBounds(covariance, i));

  const rows = inputs.map((input, i): Estimate => ({
    ...{ name: input.name, estimate: input.valueAt(point[i]) },
    stderr: determined[i] ? deviations[i] * input.slopeAt(point[i]) : NaN,
  }));
  const atBound = inputs.filter((_, i) => point[i] <= 0 || point[i] >= 1).map(({ name }) => name);
  scorer.groups.forEach(({ estimated, count }, g) => {
    if (!estimated) return;
    rows.push({ name: estimated.name, estimate: levels[g], stderr: levels[g] / Math.sqrt(2 * count) });
    if (levels[g] === estimated.low || levels[g] === estimated.high) atBound.push(estimated.name);
  });
  const undetermined = rows.filter(({ stderr }) => Number.isNaN(stderr)).map(({ name }) => name);
  // One start has led there, even if it first ended on a saddle.
  const reachedBest = Math.max(1, descents.filter(({ found }) => found && found.value < value + SAME).length);
  const converged = hasConverged(best);
  const floored = scorer.groups.some(
    ({ estimated, count, low }, g) => count > 0 && levels[g] === low && low > (estimated?.low ?? 0),
  );

  const warnings: [boolean, string][] = [
    [
      floored,
      "The residuals are as small as the error of the integration may be, so the noise level and the standard errors " +
        "are only upper bounds. Tighten `rtol`, or give the deviations.",
    ],
    [
      !best.converged,
      "The best start did not converge, so the estimates are no optimum. Raise `maxIterations`, or tighten `rtol`.",
    ],
    [
      gap >= WIDEST_GAP,
      `The intervals do not join: a gap of ${gap.toPrecision(2)} of an unknown's size is left. The model may not fit the data.`,
    ],
    [undetermined.length > 0, `The data do not determine ${undetermined.join(", ")}: quite other values fit as well.`],
    [
      atBound.length > 0,
      `At a bound: ${atBound.join(", ")}. A standard error means little there. Widen the bounds if you can.`,
    ],
    [
      reachedBest === 1 && descents.length > 1,
      "Only one start reached the best value, so there may be a better one. Use more `starts`.",
    ],
  ];
  const alternatives = others.map((other) => ({
    nll: other.found!.nll,
    estimates: Object.fromEntries(inputs.map((input, i) => [input.name, input.valueAt(other.point[i])])),
  }));
  if (alternatives.length > 0) ledger.warn(alternativeWarning(alternatives, nll, rows.slice(0, inputs.length)));
  for (const [holds, warning] of warnings) if (holds) ledger.warn(warning);
  return {
    rows,
    report: {
      ...{ ...ledger.report, nll, converged, observations: scorer.count, starts: descents.length },
      ...{
        failedStarts: descents.filter(({ found }) => !found).length,
        reachedBest,
        iterations,
        undetermined,
        atBound,
        alternatives,
      },
      correlated: inputs.map(({ name }) => name),
      correlations: covariance.map((row, i) => row.map((x, j) => x / Math.sqrt(row[i] * covariance[j][j]))),
      ...(scorer.groups.at(-1)!.count > 0 && { sd: levels.at(-1) }),
      ...(profiles && { profiles }),
    },
  };
}

function alternativeWarning([first, ...more]: readonly Alternative[], nll: number, rows: readonly Estimate[]): string {
  // The parameters that differ most come first. Those that are undetermined differ anyway.
  const values = rows
    .map(({ name, estimate, stderr }) => ({ name, distance: Math.abs(first.estimates[name] - estimate) / stderr || 0 }))
    .sort((a, b) => b.distance - a.distance)
    .slice(0, MAX_NAMED)
    .map(({ name }) => `${name} = ${Number(first.estimates[name].toPrecision(4))}`);
  return (
    `Another optimum fits as well as the data can tell: ${values.join(", ")}${rows.length > MAX_NAMED ? ", ..." : ""}, ` +
    `whose nll is higher by ${Math.max(0, first.nll - nll).toFixed(2)}.` +
    `${more.length > 0 ? ` The report lists ${more.length} more.` : ""} The standard errors hold near the estimates alone. ` +
    "Narrow the bounds to the optimum that you mean, or add data that tell them apart."
  );
}

/** The data, and the fitted model between them. */
export async function pointsOf(
  segments: Segments,
  { observed, experiments }: Dataset,
  point: Float64Array,
): Promise<Pick<Fit, "data" | "curves">> {
  const label = (conditions: object): string =>
    Object.entries(conditions)
      .map(([name, x]) => `${name} = ${x}`)
      .join(", ");
  const data = experiments.flatMap(({ conditions, observations }) =>
    observations.map(({ t, column, value, sd }) => ({
      experiment: label(conditions),
      t,
      name: observed[column],
      value,
      ...(sd > 0 && { sd }),
    })),
  );
  const between = Math.ceil((CURVE_POINTS * experiments.length) / segments.all.length) + 1;
  const curves = await Promise.all(
    segments.all.map(async (segment) => {
      const times = [...new Set([...linspace(segment.from, segment.times.at(-1)!, between), ...segment.times])].sort(
        (a, b) => a - b,
      );
      const result = await segments.solve(segment, [point], { save: times });
      return observed.flatMap((name) =>
        range(times.length).map((k) => ({
          experiment: label(segment.conditions),
          t: times[k],
          name,
          value: result.values(name)[k],
        })),
      );
    }),
  );
  return { data, curves: curves.flat() };
}
