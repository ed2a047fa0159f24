// Gustafsson's predictive step size controller (Hairer and Wanner, section IV.8), computed in logarithms to base 2.
import type { Cell } from "../../program/builder.js";
import type { Bool, Real } from "../../program/values.js";
import type { Memory } from "../memory.js";
import type { Step } from "../step.js";

/** The safety factor and the bounds on the change of the step, close to those of Hairer's RADAU5. */
const SAFETY = Math.log2(0.9);
const MAX_GROWTH = Math.log2(8);
const MAX_SHRINKING = Math.log2(0.1);
/** The prediction uses at least this value for the previous error, as in RADAU5. */
const MIN_TREND_ERROR = Math.log2(0.01);
/** The logarithm of a previous step so short that the prediction never limits the next one. */
const NO_TREND = -1e4;

/** Piecewise quadratic, with an error below 0.01, which is enough for a step size. */
function approximateLog2(x: Real): Real {
  return x.builder.inLowPrecision(() => {
    const fraction = x.mantissa().sub(1);
    return x.exponent().add(fraction.mul(fraction.mul(-0.3466).add(1.3466)));
  });
}

function approximateExp2(x: Real): Real {
  const fraction = x.sub(x.floor());
  return x
    .floor()
    .exp2()
    .mul(fraction.mul(fraction.mul(0.3431).add(0.6569)).add(1));
}

export class Controller {
  /** The logarithms of the last accepted step and of its error. */
  private readonly lastH: Cell<Real>;
  private readonly lastError: Cell<Real>;
  /** The limit on the growth of the step. It allows none right after a rejection. */
  private readonly maxChange: Cell<Real>;

  /** The error estimate is proportional to the step raised to `power`. */
  constructor(
    memory: Memory,
    private readonly power: number,
  ) {
    [this.lastH, this.lastError, this.maxChange] = [memory.real(), memory.real(), memory.real()];
  }

  reset(): void {
    this.lastH.set(NO_TREND);
    this.maxChange.set(MAX_GROWTH);
  }

  /**
   * The next step size, and whether the error alone would allow a longer step. A step that was `shortened` for another
   * reason than its error is left out of the prediction.
   */
  next({ h, error, acceptable, repeat }: Step, shortened: Bool): { h: Real; couldGrow: Bool } {
    const { lastH, lastError, maxChange, power } = this;
    const [logH, logError] = [approximateLog2(h), approximateLog2(error)];
    const elementary = logError.mul(-1 / power).add(SAFETY);
    const trend = shortened
      .select(-NO_TREND, logH)
      .sub(lastH.get())
      .add(
        lastError
          .get()
          .sub(logError)
          .mul(1 / power),
      );
    const change = elementary
      .add(acceptable.select(trend.min(0), 0))
      .max(MAX_SHRINKING)
      .min(maxChange.get());
    lastH.set(acceptable.select(shortened.select(NO_TREND, logH), lastH.get()));
    lastError.set(acceptable.select(logError.max(MIN_TREND_ERROR), lastError.get()));
    maxChange.set(repeat.select(maxChange.get(), acceptable.select(MAX_GROWTH, 0)));
    return { h: h.builder.inLowPrecision(() => h.mul(approximateExp2(change))), couldGrow: elementary.ge(0) };
  }
}
