// The end of a Runge-Kutta step, and the rates there.
import { solutionStage } from "../../../methods/tableau.js";
import type { RungeKutta, Tableau } from "../../../methods/types.js";
import type { Bool, Real } from "../../../program/values.js";
import { minus, plus, times, type Vec } from "../../algebra/space.js";
import type { Field } from "../../dynamics.js";
import type { Integrator } from "../../integrator.js";
import type { Part, Stages } from "./stages.js";

export interface SolvedStep {
  readonly method: RungeKutta;
  readonly parts: readonly (Part & Tableau)[];
  readonly stepSize: Real;
  readonly stages: Stages;
}

export interface End {
  readonly increment: Vec;
  readonly next: Vec;
  /** The rate of each part at `next`. */
  readonly slopes: readonly Vec[];
  /** False if the projection of the end onto the constraints failed. */
  readonly consistent: Bool;
}

export const total = (vectors: readonly Vec[]): Vec => vectors.reduce(plus);

/** The rate of each part. If their sum is given as `derivative`, the last part is that sum minus the other. */
export function ratesOf(parts: readonly Part[], evaluate: (f: Field) => Vec, derivative?: Vec): Vec[] {
  const rates = (derivative ? parts.slice(0, -1) : parts).map(({ f }) => evaluate(f));
  return derivative ? [...rates, rates.reduce<Vec>(minus, derivative)] : rates;
}

export function endOfStep(integrator: Integrator, { method, parts, stepSize, stages: { z, k } }: SolvedStep): End {
  const { b, space, clock, problem } = integrator;
  const solution = solutionStage(method, parts);
  const last = solution < 0 ? z.length - 1 : solution;
  // The solution is that stage and a remainder, which is zero for a stiffly accurate table.
  const remainder = parts.map((part, p) =>
    space.combine(
      part.b.map((weight, j) => weight - (part.a[last][j] ?? 0)),
      k[p],
    ),
  );
  const increment = space.keep(total([z[last], ...remainder]));

  // The last stage's rate serves for the end (first same as last), unless the state may have been clipped.
  if (solution >= 0 && (!integrator.has("clip") || problem.mass.length > 0)) {
    const invH = stepSize.mul(clock.direction).reciprocal();
    const slopes = k.map((part) => times(part[last], invH));
    return { increment, next: space.keep(integrator.stateAfter(increment)), slopes, consistent: b.bool(true) };
  }

  // With a mass matrix, an end that is not a stage violates the constraints, so it is made consistent.
  const t = clock.time(stepSize);
  const reached = integrator.consistent && space.keep(integrator.stateAfter(increment));
  const solved = reached && integrator.consistent(t, reached);
  if (solved) increment.set(plus(increment, minus(solved.state, reached)));
  const next = space.keep(integrator.stateAfter(increment));
  const slopes = ratesOf(parts, (f) => f(t, next, { before: next }), solved?.slope);
  return { increment, next, slopes, consistent: solved?.found ?? b.bool(true) };
}
