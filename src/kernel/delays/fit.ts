// Fits a quartic to each delayed unknown over a trial step, for storage in the history.
import type { Real } from "../../program/values.js";
import { range } from "../../support/arrays.js";
import { NODES } from "../algebra/bernstein.js";
import { minus, plus, type Vec } from "../algebra/space.js";
import type { Integrator } from "../integrator.js";
import type { Trial } from "../steppers/stepper.js";
import { horner, type StepRecord } from "./ring.js";

/** The fraction of the step at which the error of the fit is tested. A choice, between two nodes. */
const TEST_POINT = 0.3;

/** For each node after the first, the monomial coefficients from the linear one on of its Lagrange polynomial. */
const BASIS = NODES.slice(1).map((node) =>
  NODES.filter((other) => other !== node)
    .reduce(
      (product, other) =>
        range(product.length + 1).map((k) => ((product[k - 1] ?? 0) - other * (product[k] ?? 0)) / (node - other)),
      [1],
    )
    .slice(1),
);

interface FitOptions {
  /** The record from the previous fixed-point iteration of this step. */
  readonly record: StepRecord;
  /** The unknown of each series. */
  readonly stored: readonly number[];
  readonly controlled: boolean;
  /** Whether to project each point onto the constraints, because the dense output violates them too much. */
  readonly projects: boolean;
}

interface Fitted {
  /** The coefficients, from the linear one on. */
  readonly powers: readonly Vec[];
  /** The summed change from the previous record at the nodes, and the error at the test point. In tolerances. */
  readonly change: Real;
  readonly error: Real;
}

export function fitRecord(
  integrator: Integrator,
  trial: Trial,
  h: Real,
  { record, stored, controlled, projects }: FitOptions,
): Fitted {
  const { b, space, clock, y, tolerance, problem } = integrator;
  const unknown = space.table(stored);
  const powers = BASIS.map(() => space.keep(space.zero, stored.length));
  const points = [...NODES.slice(1), ...(controlled ? [TEST_POINT] : [])];
  const point = b.realTable(points);
  const weights = BASIS.map((_, k) => b.realTable(points.map((_, j) => BASIS[j]?.[k] ?? 0)));
  const allowed = tolerance.allowed((i) => y(i).abs().max(trial.next(i).abs()));
  const [change, error] = [b.variable(b.real(0)), b.variable(b.real(0))];
  const increment = space.store();
  /** The distance of a value from the solution at the current point, in tolerances. */
  const distance = (s: Parameters<Vec>[0], value: Real): Real => {
    const i = unknown(s);
    const roundoff = trial
      .next(i)
      .abs()
      .add(increment(i).abs())
      .mul(64 * b.format.epsilon);
    return y(i).add(increment(i)).sub(value).abs().sub(roundoff).max(0).div(allowed(i));
  };

  b.for(0, points.length, (j) => {
    const theta = point(j);
    // An end point that was projected onto the constraints differs from the end of the dense output.
    const within = trial.denseOutput(theta);
    increment.set((i) => theta.eq(1).select(trial.increment(i), within(i)));
    if (projects) {
      b.if(theta.lt(1), () => {
        const { state, found } = integrator.consistent!(clock.time(theta.mul(h)), space.keep(plus(y, increment)));
        b.if(found, () => increment.set(minus(state, y)));
      });
    }
    const old = theta.mul(h).div(record.h.get());
    space.each(0, stored.length, (s) => {
      powers.forEach((power, k) => power.put(s, power(s).add(increment(unknown(s)).mul(weights[k](j)))));
      change.set(change.get().add(theta.eq(TEST_POINT).select(0, distance(s, horner(record, s, old)[0]))));
    });
  });

  if (controlled && problem.index < 2) {
    const fit: Vec = (s) =>
      powers.reduceRight((sum, power) => sum.add(power(s)).mul(TEST_POINT), b.real(0)).add(y(unknown(s)));
    error.set(space.largest((s) => distance(s, fit(s)), stored.length));
    // On a stiff model the dense output can be inaccurate even though the end point is accurate.
    const state = space.keep(plus(y, increment));
    const within = trial.defect?.(b.real(TEST_POINT), state);
    if (within) error.set(error.get().add(tolerance.norm(within, y, state)));
  }
  return { powers, change: change.get(), error: error.get() };
}
