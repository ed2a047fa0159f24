// Fits the quartics of a record to a step that was tried.
import type { Real } from "../../program/values.js";
import { range } from "../../support/arrays.js";
import { NODES } from "../algebra/bernstein.js";
import { minus, plus, type Vec } from "../algebra/space.js";
import type { Integrator } from "../integrator.js";
import type { Trial } from "../steppers/stepper.js";
import { horner, type Record } from "./ring.js";

/** The fraction of the step, between two nodes, at which the fit is judged. */
const PROBE = 0.3;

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

interface Wanted {
  /** As the last try of this step left it. */
  readonly record: Record;
  /** The unknown of each series. */
  readonly stored: readonly number[];
  readonly judged: boolean;
  /** Whether to put each point on the constraints, which an interpolant misses by more than they can bear to read. */
  readonly projects: boolean;
}

export interface Fitted {
  /** The coefficients, from the linear one on. */
  readonly powers: readonly Vec[];
  /** How far the points lie from the old record, summed, and the error between them. Both are in tolerances. */
  readonly moved: Real;
  readonly error: Real;
}

export function fitRecord(
  integrator: Integrator,
  trial: Trial,
  h: Real,
  { record, stored, judged, projects }: Wanted,
): Fitted {
  const { b, space, clock, y, tolerance, problem } = integrator;
  const unknown = space.table(stored);
  const powers = BASIS.map(() => space.keep(space.zero, stored.length));
  const points = [...NODES.slice(1), ...(judged ? [PROBE] : [])];
  const point = b.realTable(points);
  const weights = BASIS.map((_, k) => b.realTable(points.map((_, j) => BASIS[j]?.[k] ?? 0)));
  const allowed = tolerance.allowed((i) => y(i).abs().max(trial.next(i).abs()));
  const [moved, error] = [b.variable(b.real(0)), b.variable(b.real(0))];
  const increment = space.store();
  /** A distance from a point, in tolerances. */
  const missed = (s: Parameters<Vec>[0], value: Real): Real => {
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
    // An end that was put on the constraints is no longer that of the interpolant.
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
      moved.set(moved.get().add(theta.eq(PROBE).select(0, missed(s, horner(record, s, old)[0]))));
    });
  });

  if (judged && problem.index < 2) {
    const fit: Vec = (s) =>
      powers.reduceRight((sum, power) => sum.add(power(s)).mul(PROBE), b.real(0)).add(y(unknown(s)));
    error.set(space.largest((s) => missed(s, fit(s)), stored.length));
    // On a stiff model a step can be right at its end and wrong in between.
    const state = space.keep(plus(y, increment));
    const within = trial.defect?.(b.real(PROBE), state);
    if (within) error.set(error.get().add(tolerance.norm(within, y, state)));
  }
  return { powers, moved: moved.get(), error: error.get() };
}
