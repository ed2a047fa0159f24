// Rejects a step in which a non-negative unknown goes below zero and comes back, which its end does not show.
import type { Real } from "../../program/values.js";
import { bernsteinWeights, NODES } from "../algebra/bernstein.js";
import type { Integrator } from "../integrator.js";
import type { Step } from "../step.js";

/** The least value is sought at this many intervals, and then again around the best point. Both are choices. */
const [INTERVALS, REFINEMENTS] = [16, 3];
/** The error that such a step reports, which about halves the next one. A choice. */
const DIP_ERROR = 30;

export function rejectDips(integrator: Integrator, step: Step): void {
  const { b, space, problem, tolerance, y } = integrator;
  const count = problem.nonnegative.length;
  const [unknown, node, weights] = [space.table(problem.nonnegative), b.realTable(NODES), bernsteinWeights(b)];

  // The Bernstein coefficients of the dense output bound it from below.
  const coefficients = weights.map(() => space.keep(space.zero, count));
  b.for(0, NODES.length, (j) => {
    const increment = step.trial.denseOutput(node(j));
    space.each(0, count, (k) => {
      const value = y(unknown(k)).add(increment(unknown(k)));
      coefficients.forEach((c, m) => c.put(k, c(k).add(value.mul(weights[m](j)))));
    });
  });

  space.each(0, count, (k) => {
    const c = coefficients.map((coefficient) => coefficient(k));
    // Near zero, the dense output of a stiff unknown is not accurate enough to show a dip.
    const allowed = tolerance.allowed(y)(unknown(k));
    const mayDip = c[0].gt(allowed).and(c[1].min(c[2]).min(c[3]).lt(allowed.neg()));
    b.if(mayDip, () => step.raiseError(leastOf(integrator, c).lt(allowed.neg()).select(DIP_ERROR, 0)));
  });
}

const deCasteljau = (c: readonly Real[], theta: Real): Real =>
  c.length === 1
    ? c[0]
    : deCasteljau(
        c.slice(1).map((next, m) => c[m].add(next.sub(c[m]).mul(theta))),
        theta,
      );

/** The least value on [0, 1] of a polynomial with these Bernstein coefficients. */
function leastOf({ b }: Integrator, c: readonly Real[]): Real {
  const [least, best, width] = [b.variable(b.real(b.format.greatest)), b.variable(b.real(0.5)), b.variable(b.real(1))];
  b.for(0, REFINEMENTS, () => {
    const [theta, spacing] = [b.variable(best.get().sub(width.get().mul(0.5))), width.get().mul(1 / INTERVALS)];
    b.for(0, INTERVALS + 1, () => {
      const at = theta.get().max(0).min(1);
      const value = deCasteljau(c, at);
      best.set(value.lt(least.get()).select(at, best.get()));
      least.set(least.get().min(value));
      theta.set(theta.get().add(spacing));
    });
    width.set(spacing.mul(2));
  });
  return least.get();
}
