// A trial step with its error, which features may change before it is accepted or rejected.
import type { Builder, Cell } from "../program/builder.js";
import type { Bool, Real } from "../program/values.js";
import type { Pair } from "./algebra/pair.js";
import type { Vec } from "./algebra/space.js";
import type { Trial } from "./steppers/stepper.js";

/** The error of a step that could not be computed. It makes the next about a fifth as long. A choice. */
export const FAILED_STEP_ERROR = 1e3;

/** The error of a step that a feature rejects with no estimate of its own. h shrinks to about a third. A choice. */
export const UNRESOLVED_ERROR = 60;

export class Step {
  private readonly errorCell: Cell<Real>;
  /** The fraction of the step to accept. It is below 1 only if a feature has found a zero crossing. */
  fraction: Real;
  crossed: Bool;
  /** True if the step must be repeated with the same size, with its own dense output as history. */
  retrySameSize: Bool;
  /** After a rejection, a lower bound on the next step size, or 0. */
  retryLength: Real;

  constructor(
    b: Builder,
    readonly h: Real,
    public trial: Trial,
    error: Real,
    /** The next stop, and whether the step ends on it. */
    readonly stop: Pair,
    readonly reachesStop: Bool,
    /** Under error control: the estimate of the local error, and what is added to each unknown's tolerance. */
    readonly estimate?: { readonly local: Vec; readonly extraTolerance?: Vec },
  ) {
    this.errorCell = b.variable(error);
    [this.fraction, this.crossed, this.retrySameSize, this.retryLength] = [
      b.real(1),
      b.bool(false),
      b.bool(false),
      b.real(0),
    ];
  }

  /** In units of the tolerance, and finite. */
  get error(): Real {
    return this.errorCell.get();
  }

  get acceptable(): Bool {
    return this.error.le(1);
  }

  /** The size of the part to accept. */
  get acceptedLength(): Real {
    return this.h.mul(this.fraction);
  }

  raiseError(error: Real): void {
    this.errorCell.set(this.error.max(error));
  }

  /** Marks the step as failed unless `valid` holds. */
  require(valid: Bool): void {
    this.errorCell.set(valid.select(this.error, FAILED_STEP_ERROR));
  }
}
