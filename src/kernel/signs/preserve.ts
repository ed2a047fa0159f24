// Keeps an unknown at zero or above if its rate at zero is not negative, since only numerical error can take it below.
// A step that does so is rejected, unless setting the unknown to zero adds no more than a rounding error to the total.
import type { SignPlan } from "../../analysis/signs/plan.js";
import type { Bool, Index, Real } from "../../program/values.js";
import { range } from "../../support/arrays.js";
import type { Vec } from "../algebra/space.js";
import type { Field } from "../dynamics.js";
import type { Hooks } from "../hooks.js";
import type { Integrator } from "../integrator.js";
import { INTERPOLATION_TOLERANCE } from "../output/interpolate.js";
import { type Step, UNRESOLVED_ERROR } from "../step.js";

/** Clipping an unknown to zero may add up to this many rounding errors of the largest unknown. A choice. */
const ROUNDING = 4;
/** Or it may add this share of the absolute tolerance, which matters where all unknowns decay. A choice. */
const MIN_SHARE = 1e-5;

export class SignPreservation implements Hooks {
  readonly changesState = true;
  /** Whether the current step clips an unknown to zero. The method's stored derivative is then out of date. */
  private reachesZero!: Bool;
  private readonly rates: Field;
  private readonly unknown: (k: Index) => Index;
  private readonly isSigned: Vec;

  constructor(
    private readonly integrator: Integrator,
    private readonly plan: SignPlan,
  ) {
    const { b, space, model } = integrator;
    const signed = new Set(plan.unknowns);
    this.rates = model.field(plan.rates);
    this.unknown = space.table(plan.unknowns);
    this.isSigned = b.realTable(range(space.n).map((i) => Number(signed.has(i))));
  }

  checkStep(step: Step): void {
    const { trial, h } = step;
    const { integrator, plan, unknown } = this;
    const { b, space, clock, tolerance, y, problem } = integrator;
    const count = plan.unknowns.length;
    const next = space.keep(trial.next);
    const [error, anyReachesZero] = [b.variable(b.real(0)), b.variable(b.bool(false))];
    const lowest = b.inLowPrecision(() => space.fold(b.real(0), (low, k) => low.min(trial.next(unknown(k))), count));
    b.if(step.acceptable.and(lowest.lt(0)), () => {
      const recheck = b.variable(b.bool(false));
      const eachSigned = (body: (i: Index, k: Index) => void): void => space.each(0, count, (k) => body(unknown(k), k));
      eachSigned((i) => {
        const turnsNegative = y(i).ge(0).and(next(i).lt(0));
        next.put(i, turnsNegative.select(0, next(i)));
        recheck.set(recheck.get().or(turnsNegative));
      });
      // An unknown whose rate at zero is negative is not clipped. That changes the rates of others, so the test
      // repeats.
      b.while(
        () => recheck.get(),
        () => {
          const rates = space.keep(
            this.rates(clock.time(h), next, { stepStart: next, h: () => clock.direction }),
            count,
          );
          recheck.set(b.bool(false));
          eachSigned((i, k) => {
            const wasClipped = next(i).ne(trial.next(i));
            const falls = wasClipped.and(rates(k).lt(0));
            // An unknown with a positive rate gets the least positive number, so that the underflow test does not take
            // it for absent.
            const rises = b.precision === "f64" ? b.bool(false) : wasClipped.and(rates(k).gt(0));
            next.put(i, falls.select(trial.next(i), rises.select(b.format.least, next(i))));
            recheck.set(recheck.get().or(falls));
          });
          // A root of an unknown that stays negative is undefined, so the step is rejected.
          error.set(space.largest(rates, count).isFinite().select(0, UNRESOLVED_ERROR));
        },
      );

      const rounding = integrator.primal.largest(next).mul(ROUNDING * b.format.epsilon);
      const atol = tolerance.allowed(space.zero);
      const canReachZero = b.realTable(plan.canReachZero.map(Number));
      eachSigned((i, k) => {
        const added = next(i).sub(trial.next(i));
        const excess = added.div(rounding.max(atol(i).mul(MIN_SHARE)).min(atol(i)));
        error.set(error.get().max(excess.gt(1).select(excess.max(2).min(UNRESOLVED_ERROR), 0)));
        const hitsZero = added.gt(0).and(y(i).gt(0));
        anyReachesZero.set(anyReachesZero.get().or(hitsZero));
        // An unknown that has reached zero in finite time no longer depends on the inputs.
        for (const direction of range(problem.tangents?.count ?? 0)) {
          const tangent = i.add((direction + 1) * problem.size);
          next.put(tangent, hitsZero.and(canReachZero(k).eq(1)).select(0, next(tangent)));
        }
      });
    });
    step.raiseError(error.get());
    step.trial = { ...trial, next };
    this.reachesZero = anyReachesZero.get();
  }

  afterStep(): Bool {
    return this.reachesZero;
  }

  /** A state inside a step, with zero for each unknown that is below it by no more than the interpolation's error. */
  interpolated(state: Vec, next: Vec): Vec {
    const atol = this.integrator.tolerance.allowed(this.integrator.space.zero);
    return (i) => {
      if (this.isSigned(i).constant === 0) return state(i);
      const value = state(i);
      return this.undershoots(value, next, i)
        .and(value.ge(atol(i).mul(-INTERPOLATION_TOLERANCE)))
        .select(0, value);
    };
  }

  /** Rejects a step whose dense output is negative between non-negative ends. A step to that point decides. */
  interpolationError(state: Vec, next: Vec): Real {
    const { b, space } = this.integrator;
    const undershoots = (any: Bool, k: Index): Bool =>
      any.or(this.undershoots(state(this.unknown(k)), next, this.unknown(k)));
    return space.fold(b.bool(false), undershoots, this.plan.unknowns.length).select(2 * INTERPOLATION_TOLERANCE, 0);
  }

  private undershoots(value: Real, next: Vec, i: Index): Bool {
    return this.isSigned(i)
      .eq(1)
      .and(value.lt(0))
      .and(this.integrator.y(i).min(next(i)).ge(0));
  }
}
