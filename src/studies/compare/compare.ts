// Measures error against time for the methods that fit a model, and ranks them.
import { Solver } from "../../ensemble/solver.js";
import { METHODS } from "../../methods/index.js";
import { LEADING } from "../../methods/leading.js";
import type { Model } from "../../model/system.js";
import { findMethod } from "../../plan/check-tableau.js";
import { describeModel } from "../../plan/describe.js";
import type { Options } from "../../plan/options.js";
import { checkKeys } from "../../support/check.js";
import { LanewiseError } from "../../support/errors.js";
import { short } from "../../support/figures.js";
import { type Bench, ladder, type Measurement } from "./ladder.js";
import { referenceOf } from "./reference.js";

/** Timings differ by about this much from run to run, so the default is recommended unless it loses by more. */
const CLEAR_LEAD = 1.2;
/** One method may take this share of the time that is left, or an equal share if that is more. */
const MAX_SHARE = 1 / 6;

/** The options of a run that a comparison takes. It chooses the method and the steps itself. */
const SHARED = "to from set members table save columns output nonnegative backend precision onProgress".split(" ");

export interface CompareOptions extends Pick<
  Options,
  | "to"
  | "from"
  | "set"
  | "members"
  | "table"
  | "save"
  | "columns"
  | "output"
  | "nonnegative"
  | "backend"
  | "precision"
  | "onProgress"
> {
  /** The error that is good enough, as a share of each column's size. Default: 1e-4. */
  error?: number;
  /** About the longest that the comparison may take. Default: 30. */
  seconds?: number;
  /** Names and tableaux. Default: all that fit the model, the most usual first. */
  methods?: readonly NonNullable<Options["method"]>[];
}

export interface Comparison {
  /** The error that was asked for. */
  readonly error: number;
  readonly rows: readonly Measurement[];
  /** The fastest setting of each method that meets the goal, fastest first. */
  readonly ranking: readonly Measurement[];
  readonly recommended?: Measurement;
  readonly defaultMethod: string;
  /** Methods that cannot solve the model, that never met the goal, and that the time did not suffice for. */
  readonly unfit: readonly string[];
  readonly missed: readonly string[];
  readonly unfinished: readonly string[];
}

/** Only settings after the last one that missed the goal count, since an earlier one may have met it by luck. */
function fastestAccurate(rows: readonly Measurement[], goal: number): Measurement | undefined {
  const accurate = rows.slice(rows.findLastIndex(({ error }) => !(error <= goal)) + 1);
  return accurate.sort((x, y) => x.microseconds - y.microseconds)[0];
}

function checkBetween(option: string, value: number, min: number, max: number): void {
  if (value >= min && value <= max) return;
  throw new LanewiseError(`\`${option}\` is ${value}. Give a number from ${short(min)} to ${short(max)}.`);
}

/** The options under which a method takes the model, with error control if it can, or else its refusal. */
async function admitted({ solver, reference }: Bench, options: Options): Promise<Options | LanewiseError> {
  let refusal: LanewiseError | undefined;
  for (const more of [{}, { stepping: "fixed", dt: reference.span }] as const) {
    try {
      await solver.stream({ ...options, ...more });
      return { ...options, ...more };
    } catch (error) {
      if (!(error instanceof LanewiseError)) throw error;
      refusal = error;
    }
  }
  return refusal!;
}

/**
 * Measures the error and the time of each method at several tolerances, and recommends the fastest that is accurate enough.
 *
 * @example const { recommended } = await compare(model, { to: 40, error: 1e-6, seconds: 10 });
 */
export async function compare(model: Model, compareOptions: CompareOptions): Promise<Comparison> {
  checkKeys("A comparison", compareOptions, [...SHARED, "error", "seconds", "methods"]);
  const { error: goal = 1e-4, seconds = 30, methods, onProgress, ...given } = compareOptions;
  checkBetween("error", goal, 1e-10, 0.1);
  checkBetween("seconds", seconds, 0.1, 86_400);
  const end = performance.now() + 1000 * seconds;
  const within = (share: number): AbortSignal =>
    AbortSignal.timeout(Math.max(0, Math.ceil(share * (end - performance.now()))));
  const { method: defaultMethod, stiffTerms } = describeModel(model);
  const candidates = methods ?? [...new Set([defaultMethod, ...LEADING.keys(), ...METHODS.map(({ name }) => name)])];
  const found = candidates.map(findMethod);
  const twice = found.find(({ name }, k) => found.findIndex((other) => other.name === name) < k);
  if (twice) throw new LanewiseError(`Two of the methods are named ${twice.name}. Leave one out, or rename it.`);

  const backend = given.backend === "webgpu" || given.backend === "native" ? given.backend : "cpu";
  const options: Options = { ...given, backend, threads: 1 };
  const solver = new Solver(model, { audit: false });
  const [rows, ranking]: Measurement[][] = [[], []];
  const [unfit, missed, unfinished]: string[][] = [[], [], []];
  try {
    // An error in the options or the device is thrown here, so that it does not mark every method as unfit.
    await solver.stream({ ...options, backend: given.backend === "auto" ? backend : (given.backend ?? backend) });
    const deadline = within(1);
    const reference = await referenceOf(solver, { ...options, signal: deadline }, goal).catch((error: unknown) => {
      if (error !== deadline.reason) throw error;
      throw new LanewiseError(
        `The reference solution alone takes over ${seconds} s. Allow more, or give a shorter \`to\`.`,
      );
    });
    const bench = { solver, reference, goal };

    for (const [k, { name, family }] of found.entries()) {
      onProgress?.({ done: k, total: found.length });
      if (performance.now() >= end) {
        unfinished.push(name);
        continue;
      }
      const pointless = !methods && (family === "imex" || family === "dimsim") && !stiffTerms;
      const own = pointless ? undefined : await admitted(bench, { ...options, method: candidates[k] });
      if (own instanceof LanewiseError && methods) throw own;
      if (!own || own instanceof LanewiseError) {
        unfit.push(name);
        continue;
      }
      const signal = within(Math.max(k === 0 ? 1 / 2 : MAX_SHARE, 1 / (found.length - k)));
      const first = rows.length;
      let cut = false;
      try {
        for await (const row of ladder(bench, { ...own, signal }, name)) rows.push(row);
      } catch (error) {
        if (error !== signal.reason) throw error;
        cut = true;
      }
      const best = fastestAccurate(rows.slice(first), goal);
      if (best) ranking.push(best);
      else (cut ? unfinished : missed).push(name);
    }
  } finally {
    solver.dispose();
  }

  ranking.sort((x, y) => x.microseconds - y.microseconds);
  // A fixed step that suits these members says little of others, so error control comes first.
  const fastest = ranking.find(({ rtol }) => rtol > 0) ?? ranking.at(0);
  const usual = ranking.find(({ method }) => method === defaultMethod);
  const recommended = usual && usual.microseconds <= CLEAR_LEAD * fastest!.microseconds ? usual : fastest;
  return { error: goal, rows, ranking, recommended, defaultMethod, unfit, missed, unfinished };
}
