import type { Report } from "../../ensemble/result.js";
import type { Values } from "../../members/members.js";
import type { Progress } from "../../plan/options.js";
import type { SolvingOptions } from "../shooting.js";

/** A parameter that is chosen anew for each interval. */
export interface Control {
  readonly min: number;
  readonly max: number;
  /** The first guess: one value, or one for each interval. Default: the middle. */
  readonly guess?: number | readonly number[];
  /** Adds half this weight times the square of each change from one interval to the next. */
  readonly movePenalty?: number;
  /** Its value before the start, so that the first interval has a move too. */
  readonly before?: number;
}

export interface ControlOptions<Input extends string = string> extends SolvingOptions<Input> {
  controls: Partial<Record<Input, Control>>;
  /** The borders of the intervals, from the start to the end. */
  times: Values;
  /** Model text whose integral is minimised, together with `finalCost` at the end. */
  cost?: string;
  finalCost?: string;
  /** The first is the controls' own, and the others are spread over the bounds. Default: 1. */
  starts?: number;
  seed?: number;
  /** `multiple` is sturdier, and `single` far cheaper with many unknowns. Default: `multiple` up to 20 of them. */
  shooting?: "multiple" | "single";
  /** The KKT residual to reach, and less if the derivatives at the guess are below 1. Default: 1e-6. */
  tolerance?: number;
  /** Default: 100. */
  maxIterations?: number;
  /** Counts starts. */
  onProgress?: (progress: Progress) => void;
}

export interface ControlReport extends Report {
  /** Whether the KKT residual is within the tolerance. If not, the controls are only the best that were found. */
  readonly converged: boolean;
  /** The largest gap between intervals, or derivative of the cost by a control that its bounds do not explain. */
  readonly kkt: number;
  readonly iterations: number;
  readonly starts: number;
  /** The end of every start. One that could not be solved has NaN. */
  readonly ends: readonly { readonly cost: number; readonly kkt: number }[];
}

export interface Plan {
  /** For each control, its value in each interval. */
  readonly controls: Readonly<Record<string, Float64Array>>;
  /** For each unknown, its value at each of `times`. */
  readonly states: Readonly<Record<string, Float64Array>>;
  readonly cost: number;
  readonly report: ControlReport;
}
