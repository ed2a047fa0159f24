// Gustafsson's predictive step size controller (Hairer and Wanner, section IV.8), computed in logarithms to base 2.
import type { Cell } from "../../program/builder.js";
import type { Bool, Real } from "../../program/values.js";
import type { Memory } from "../memory.js";
import type { Step } from "../step.js";

/** The safety factor and the bounds on the change of the step, close to those of Hairer's RADAU5. */
const SAFETY = Math.log2(0.9);
const MAX_GROWTH = Math.log2(8);
const MAX_SHRINKING = Math.log2(0.1);
/** A smaller error says nothing about the trend, as in RADAU5. */
const MIN_TREND_ERROR = Math.log2(0.01);
/** A previous step so short that any other looks like growth, which turns the prediction off. */
const NO_TREND = -1e4;

/** Within 0.01, which is all that a step size needs: a parabola through the ends of each octave. */
function roughLog2(x: Real): Real {
  return x.builder.roughly(() => {
    const fraction = x.mantissa().sub(1);
    return x.exponent().add(fraction.mul(fraction.mul(-0.3466).add(1.3466)));
  });
}

function roughExp2(x: Real): Real {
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
  /** The step does not grow right after a rejection. */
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
   * The step to try after this one, and whether its error alone would allow a longer one. A step that was `shortened`
   * for another reason than its error shows no trend.
   */
  next({ h, error, acceptable, repeat }: Step, shortened: Bool): { h: Real; hadRoom: Bool } {
    const { lastH, lastError, maxChange, power } = this;
    const [logH, logError] = [roughLog2(h), roughLog2(error)];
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
    return { h: h.builder.roughly(() => h.mul(roughExp2(change))), hadRoom: elementary.ge(0) };
  }
}
