// Keeps an unknown at zero or above if its rate at zero is not negative, since only numerical error can take it below.
// A step that does so is rejected, unless setting the unknown to zero adds no more than a rounding error to the total.
import type { SignPlan } from "../../analysis/signs/plan.js";
import type { Bool, Index, Real } from "../../program/values.js";
import { range } from "../../support/arrays.js";
import type { Vec } from "../algebra/space.js";
import type { Field } from "../dynamics.js";
import type { Hooks } from "../hooks.js";
import type { Integrator } from "../integrator.js";
import { INTERPOLATION_SLACK } from "../output/interpolate.js";
import { type Step, UNRESOLVED_ERROR } from "../step.js";

/** What may be added to an unknown to bring it to zero: this many rounding errors of the largest one. */
const ROUNDING = 4;
/** Where all unknowns die away, it is this share of the absolute tolerance. A choice. */
const MIN_SHARE = 1e-5;

export class Signs implements Hooks {
  readonly changesState = true;
  /** Whether the step under way takes an unknown to zero, which outdates the derivative that the method keeps. */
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
    const [error, arrived] = [b.variable(b.real(0)), b.variable(b.bool(false))];
    const lowest = b.roughly(() => space.fold(b.real(0), (low, k) => low.min(trial.next(unknown(k))), count));
    b.if(step.acceptable.and(lowest.lt(0)), () => {
      const released = b.variable(b.bool(false));
      const eachSigned = (body: (i: Index, k: Index) => void): void => space.each(0, count, (k) => body(unknown(k), k));
      eachSigned((i) => {
        const strays = y(i).ge(0).and(next(i).lt(0));
        next.put(i, strays.select(0, next(i)));
        released.set(released.get().or(strays));
      });
      // An unknown whose rate at zero is negative is truly negative, and may then take others with it.
      b.while(
        () => released.get(),
        () => {
          const rates = space.keep(
            this.rates(clock.time(h), next, { stepStart: next, h: () => clock.direction }),
            count,
          );
          released.set(b.bool(false));
          eachSigned((i, k) => {
            const strayed = next(i).ne(trial.next(i));
            const falls = strayed.and(rates(k).lt(0));
            // An unknown with a supply is not exactly zero, which matters to the test for an underflow.
            const rises = b.precision === "f64" ? b.bool(false) : strayed.and(rates(k).gt(0));
            next.put(i, falls.select(trial.next(i), rises.select(b.format.least, next(i))));
            released.set(released.get().or(falls));
          });
          // A root of an unknown that is truly negative is undefined.
          error.set(space.largest(rates, count).isFinite().select(0, UNRESOLVED_ERROR));
        },
      );

      const rounding = integrator.plain.largest(next).mul(ROUNDING * b.format.epsilon);
      const atol = tolerance.allowed(space.zero);
      const runsOut = b.realTable(plan.runsOut.map(Number));
      eachSigned((i, k) => {
        const added = next(i).sub(trial.next(i));
        const excess = added.div(rounding.max(atol(i).mul(MIN_SHARE)).min(atol(i)));
        error.set(error.get().max(excess.gt(1).select(excess.max(2).min(UNRESOLVED_ERROR), 0)));
        const arrives = added.gt(0).and(y(i).gt(0));
        arrived.set(arrived.get().or(arrives));
        // Once an unknown has run out, it no longer depends on the inputs.
        for (const direction of range(problem.tangents?.count ?? 0)) {
          const tangent = i.add((direction + 1) * problem.size);
          next.put(tangent, arrives.and(runsOut(k).eq(1)).select(0, next(tangent)));
        }
      });
    });
    step.raiseError(error.get());
    step.trial = { ...trial, next };
    this.reachesZero = arrived.get();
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
      return this.dips(value, next, i)
        .and(value.ge(atol(i).mul(-INTERPOLATION_SLACK)))
        .select(0, value);
    };
  }

  /** If an unknown is below zero inside a step and at neither end, only a step to that point tells whether it truly is. */
  interpolationError(state: Vec, next: Vec): Real {
    const { b, space } = this.integrator;
    const dips = (any: Bool, k: Index): Bool => any.or(this.dips(state(this.unknown(k)), next, this.unknown(k)));
    return space.fold(b.bool(false), dips, this.plan.unknowns.length).select(2 * INTERPOLATION_SLACK, 0);
  }

  private dips(value: Real, next: Vec, i: Index): Bool {
    return this.isSigned(i)
      .eq(1)
      .and(value.lt(0))
      .and(this.integrator.y(i).min(next(i)).ge(0));
  }
}
