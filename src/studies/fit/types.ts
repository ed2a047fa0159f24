import type { Report } from "../../ensemble/result.js";
import type { Progress } from "../../plan/options.js";
import type { SolvingOptions } from "../shooting.js";
import type { Bounds } from "./estimated.js";

export interface FitOptions<Input extends string = string> extends SolvingOptions<Input> {
  /** Parameters, start values, and noise levels named like `A_sd`, each with its bounds. `set` gives a first guess. */
  estimate: Partial<Record<Input | `${Input}(0)` | `${string}_sd`, Bounds>>;
  /** The time at which every experiment starts. Default: 0. */
  from?: number;
  /** The first is the model's values, and the others are spread over the bounds. Default: 50. */
  starts?: number;
  seed?: number;
  /** Above 1, each experiment is fitted by multiple shooting over this many intervals. */
  intervals?: number;
  /** Whether to compute profile likelihoods. */
  profile?: boolean;
  /** The most rounds of one start, over all stages. Default: 200. */
  maxIterations?: number;
  /** Counts starts. */
  onProgress?: (progress: Progress) => void;
}

export interface Estimate {
  readonly name: string;
  readonly estimate: number;
  /** NaN if the data do not determine it. */
  readonly stderr: number;
}

export interface Profile {
  readonly name: string;
  /** The 95 % interval, over all optima that were found. An end is NaN where the data do not close it within the bounds. */
  readonly low: number;
  readonly high: number;
  readonly values: readonly number[];
  readonly nll: readonly number[];
}

/** Another optimum, which the data cannot tell from the best: its `nll` is less than 1.92 higher. */
export interface Alternative {
  readonly nll: number;
  /** Of the parameters and start values. */
  readonly estimates: Readonly<Record<string, number>>;
}

/** `members` and the other counts are summed over all rounds. */
export interface FitReport extends Report {
  /** The negative log-likelihood at the estimates. */
  readonly nll: number;
  /** Whether the best start came to an optimum. */
  readonly converged: boolean;
  readonly observations: number;
  readonly starts: number;
  /** Starts that could not be solved, and those that ended within 0.05 of the best `nll`. */
  readonly failedStarts: number;
  readonly reachedBest: number;
  /** Of the best start. */
  readonly iterations: number;
  readonly undetermined: readonly string[];
  readonly atBound: readonly string[];
  /** The better come first. */
  readonly alternatives: readonly Alternative[];
  /** The estimated parameters and start values, and the correlations between them. */
  readonly correlated: readonly string[];
  readonly correlations: readonly (readonly number[])[];
  /** The noise level that was found for the values that have none. */
  readonly sd?: number;
  readonly profiles?: readonly Profile[];
}

/** A value of the data, or of the fitted model. An experiment is named by its conditions. */
export interface FitPoint {
  readonly experiment: string;
  readonly t: number;
  readonly name: string;
  readonly value: number;
  readonly sd?: number;
}

export interface Fit {
  readonly rows: readonly Estimate[];
  readonly report: FitReport;
  /** For drawing. */
  readonly data: readonly FitPoint[];
  readonly curves: readonly FitPoint[];
}
