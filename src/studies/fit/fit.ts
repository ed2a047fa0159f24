import { checkKeys, finite, whole } from "../../ensemble/check.js";
import { inSingle } from "../../ensemble/precision.js";
import { uniform } from "../../ensemble/distributions.js";
import { findInput, inputNames, inputValues } from "../../ensemble/names.js";
import { sample } from "../../ensemble/sample.js";
import { Solver } from "../../ensemble/solver.js";
import { withOutputs } from "../../model/outputs.js";
import type { Model, System } from "../../model/system.js";
import { range } from "../../support/arrays.js";
import { LanewiseError } from "../../support/errors.js";
import { LIMITS } from "../../support/limits.js";
import type { Measurements } from "../../tables/types.js";
import { Ledger } from "../ledger.js";
import { checkShootable, SOLVING } from "../shooting.js";
import { type Data, datasetOf, isFromFile } from "./data.js";
import { type Estimated, estimatedOf } from "./estimated.js";
import { type Likelihood, Scorer } from "./likelihood.js";
import { outcomeOf, pointsOf } from "./outcome.js";
import { poolingWarnings } from "./pooling.js";
import { Segments } from "./segments.js";
import { type Box, descend, type Descent, type Effort } from "./trust-region.js";
import type { Fit, FitOptions } from "./types.js";

/** Wild starts are many, and must not hold up the others. */
const MAX_STEPS = 10_000;
/** The weights of the gaps between intervals, in turn. A loose one lets the intervals follow the data first. */
const TIGHTNESS = [10, 100, 1e3, 1e4, 1e5];
/** Far from an optimum, a rough solution points the way as well as a fine one, in a fraction of the steps. */
const ROUGH_RTOL = 1e-3;
/** Tighter gaps would feel the error of a rough solution. */
const ROUGH_TIGHTNESS = 100;

/**
 * Fits parameters to data by maximum likelihood, from many starts at once. `data` has a column `t`, and one for each
 * observed unknown or output, deviation (`A_sd`) and condition of an experiment. It may also be all that `readData` gives.
 *
 * @example await fit(model, { t: [1, 2, 4], A: [0.6, 0.37, 0.14] }, { estimate: { k: { log: [1e-3, 10] } } })
 */
export async function fit<Input extends string>(
  model: Model<Input>,
  data: Data | Measurements,
  options: FitOptions<NoInfer<Input>>,
): Promise<Fit> {
  checkKeys("A fit", options, [
    ...SOLVING,
    "estimate",
    "from",
    "starts",
    "seed",
    "intervals",
    "profile",
    "maxIterations",
    "onProgress",
  ]);
  const {
    estimate,
    from = 0,
    starts = 50,
    seed,
    intervals = 1,
    profile,
    maxIterations = 200,
    onProgress,
    set,
    ...solving
  } = options;
  const solver = new Solver(model, {
    audit: false,
    ...(solving.dt === undefined && { maxSteps: MAX_STEPS }),
    ...definedOf(solving),
  });
  whole("starts", starts, LIMITS.starts);
  whole("intervals", intervals, LIMITS.fitted);
  whole("maxIterations", maxIterations, LIMITS.steps);
  if (intervals > 1) checkShootable(model.system);

  const system = withOutputs(model.system, solving.output ?? {});
  const dataset = datasetOf(system, data, finite("`from`", from));
  const { inputs, noise } = estimatedOf(system, dataset, estimate);
  const given = new Map(
    Object.entries(set ?? {}).map(([name, x]) => [inputNames(system)[findInput(system, name, "set")], x as number]),
  );
  const overruled = Object.keys(dataset.experiments[0].conditions).find((name) => given.has(name.normalize()));
  if (overruled) throw new LanewiseError(`"${overruled}" is both set and a column of the data. Keep one.`);
  const segments = new Segments(solver, system, dataset, inputs, { from, intervals, set: Object.fromEntries(given) });
  if (segments.size > LIMITS.fitted || starts * segments.size ** 2 > LIMITS.valuesInMemory / 4) {
    throw new LanewiseError(
      `The fit has ${segments.size} unknown numbers for each of ${starts} starts, which is too many. The limit is ` +
        `${LIMITS.fitted}, and less with hundreds of starts. Use fewer \`intervals\` or \`starts\`.`,
    );
  }

  const ledger = new Ledger();
  if (isFromFile(data)) for (const warning of poolingWarnings(data, dataset)) ledger.warn(warning);
  if (segments.all.length < intervals * dataset.experiments.length)
    ledger.warn("An experiment has fewer times than `intervals`, so it got one interval for each time.");
  try {
    const boxes = startBoxes(system, segments, given, starts, seed);
    await segments.placeNodes(boxes.map(({ point }) => point));
    const rtol = solving.rtol ?? (inSingle(solving) ? 1e-5 : 1e-6);
    const scorer = new Scorer(segments, dataset, noise, Math.min(10 * rtol, 1e-4), ({ report }) => ledger.add(report));
    const adaptive = (solving.stepping ?? (solving.dt === undefined ? "adaptive" : "fixed")) !== "fixed";
    const loose = adaptive && rtol < ROUGH_RTOL ? { rtol: ROUGH_RTOL, sensRtol: ROUGH_RTOL } : {};
    const search = (from: readonly Box[], tightness: number, effort: Effort): Promise<Descent<Likelihood>[]> => {
      const tolerances = effort.rough && tightness <= ROUGH_TIGHTNESS ? loose : {};
      return descend(from, (points) => scorer.score(points, tightness, tolerances), effort);
    };

    const multiple = segments.size > inputs.length;
    const stages = multiple ? TIGHTNESS : [0, 0];
    const tightest = stages.at(-1)!;
    let reached: readonly Box[] = boxes;
    const progress = (stage: number) => (left: number) =>
      onProgress?.({ done: Math.floor((stage * starts + starts - left) / stages.length), total: starts });
    // Over a whole record, the error of a rough solution could lead a good first guess astray.
    const spared = multiple ? 0 : 1;
    for (const [stage, tightness] of stages.slice(0, starts > spared ? -1 : 0).entries()) {
      // Each stage may use half of the rounds that the ones before it must leave.
      const mostIterations = Math.floor(maxIterations * (1 - 2 ** -(stage + 1)));
      const effort = { mostIterations, rough: true, onRound: progress(stage) };
      reached = [...reached.slice(0, spared), ...(await search(reached.slice(spared), tightness, effort))];
    }
    const effort = { mostIterations: maxIterations };
    const descents = await search(reached, tightest, { ...effort, onRound: progress(stages.length - 1) });
    if (!descents.some(({ found }) => found))
      throw new LanewiseError(`The model could not be solved from any start. ${ledger.cause}`);
    const best = descents.reduce((a, b) => ((b.found?.value ?? Infinity) < (a.found?.value ?? Infinity) ? b : a));
    const outcome = await outcomeOf(
      best,
      descents,
      { inputs, scorer, ledger },
      profile ? (from) => search(from, tightest, effort) : undefined,
    );
    const order = Object.keys(estimate).map((name) => outcome.rows.find((row) => row.name === name));
    const rest = outcome.rows.filter((row) => !order.includes(row));
    return {
      ...outcome,
      rows: order.map((row) => row ?? rest.shift()!),
      ...(await pointsOf(segments, dataset, best.point)),
    };
  } finally {
    solver.dispose();
  }
}

const definedOf = <T extends object>(options: T): T =>
  Object.fromEntries(Object.entries(options).filter(([, x]) => x !== undefined)) as T;

function startBoxes(
  system: System,
  { inputs, size }: Segments,
  given: ReadonlyMap<string, number>,
  count: number,
  seed?: number,
): Box[] {
  const [names, values] = [inputNames(system), inputValues(system, Object.fromEntries(given))];
  const guess = (input: Estimated): number => {
    const value = values[names.indexOf(input.name)];
    if (value >= input.low && value <= input.high) return Math.min(1, Math.max(0, input.coordinateOf(value)));
    if (!given.has(input.name)) return 0.5;
    throw new LanewiseError(
      `"${input.name}" is set to ${value}, a start outside its bounds from ${input.low} to ${input.high}. Change one of them.`,
    );
  };
  const cube = Object.fromEntries(inputs.map(({ name }) => [name, uniform(0, 1)]));
  const spread = sample(cube, { count, seed, design: "sobol" }).slice(0, count);
  const bounds = (inside: number, outside: number): Float64Array =>
    new Float64Array(size).fill(outside).fill(inside, 0, inputs.length);
  const [lower, upper] = [bounds(0, -Infinity), bounds(1, Infinity)];
  return range(count).map((k) => {
    const point = new Float64Array(size);
    point.set(inputs.map((input, i) => (k === 0 ? guess(input) : spread[i][k - 1])));
    return { point, lower, upper };
  });
}
