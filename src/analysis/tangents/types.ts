// A kernel with sensitivities solves a larger system: the n unknowns, and after them n tangents for each direction.
// Any of our methods, applied to that system, gives the derivative of what it computes for the unknowns.
import type { Expr } from "../../expr/graph.js";

export type SensMethod = "tangent" | "difference" | "direct";

/** One input's part in a direction. Its weight is 1, or else the value of the input `weight`. */
export interface Seed {
  readonly input: number;
  readonly weight?: number;
}

/** The directions of a run, and how they are spread over the lanes of a member. */
export interface Seeding {
  readonly method: SensMethod;
  /** Direction `d` is number `d % perLane` in the member's lane `floor(d / perLane)`. */
  readonly directions: readonly (readonly Seed[])[];
  readonly perLane: number;
  /** Whether weights are multiplied by the values of their inputs. */
  readonly relative: boolean;
  /** Whether the derivative of a column is divided by the column. */
  readonly logarithmic: boolean;
  /** Inputs that this kernel treats as constants in every direction. */
  readonly constantInputs: readonly number[];
  /** The input that says which lane of its member this is. */
  readonly laneInput: number;
  /** If the tangents are given their start, the first of the inputs that hold it. */
  readonly startInputs?: number;
  /** The number of inputs, with those above. */
  readonly inputs: number;
}

/** What a lane needs for its tangents beyond the larger system itself. */
export interface Tangents {
  readonly method: SensMethod;
  /** The directions in one lane. */
  readonly count: number;
  /** For each, an estimate of the size of a tangent relative to its unknown. They read inputs. */
  readonly scales: readonly Expr[];
  /** For each non-negative unknown, whether it is held at zero. */
  readonly isHeld: readonly Expr[];
  readonly difference?: Perturbation;
  readonly eventTimes?: EventTimePlan;
}

/** The formulas that choose the size of a perturbation. They read the size `h` of the next step. */
export interface Perturbation {
  /** The mode that holds it. */
  readonly mode: number;
  /** The tangents as they will roughly be after the step. The others take these as the `derivative` symbols. */
  readonly predicted: readonly Expr[];
  /** About how far the unknowns will move. */
  readonly motion: readonly Expr[];
  /** The size that changes some parameter by its own size, and that which changes some rate so. Or else 0. */
  readonly bounds: readonly Expr[];
  /** For each rate, the error of its difference quotient over the rounding error. */
  readonly truncation: readonly Expr[];
}

/** The sensitivity dt/dp of the time of a restart, in each direction. */
export interface EventTimePlan {
  /** The first of the modes that hold dt/dp of the cause that is being processed. They are zero between restarts. */
  readonly mode: number;
  /** The derivatives of the unknowns, where there is no mass matrix. */
  readonly rates: readonly Expr[];
  /** The mode of each switch, and that which says whether it slides, or the first again. */
  readonly switches: readonly (readonly [mode: number, flag: number])[];
  /** By switch and direction. They read the derivatives of the unknowns as the `derivative` symbols. */
  readonly dtdp: readonly Expr[];
}
