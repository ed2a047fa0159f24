// The estimate of a Runge-Kutta step's local error. For a fixed step it only has to detect instability.
import { solutionStage } from "../../../methods/tableau.js";
import { minus, plus, times, type Vec } from "../../algebra/space.js";
import type { Integrator } from "../../integrator.js";
import { type FinishedStep, interpolantOf, stageSums } from "./dense-output.js";
import { total } from "./end.js";
import { gammaOf } from "./stages.js";

/** Where the defect is tested before the first implicit stage, as a fraction of the step. A choice. */
const DEFECT_POINT = 0.1;

export function errorEstimate(integrator: Integrator, step: FinishedStep, fixedStep: boolean): Vec | undefined {
  const { b, space, clock, problem } = integrator;
  const { method, parts, stepSize, stages, end, matrix } = step;
  const h = stepSize.mul(clock.direction);
  const sums = stageSums(step);
  const filter = (vector: Vec): Vec => matrix!.filter(clock.time(), vector);
  const added = (error: Vec | undefined, more: Vec): Vec => (error ? (i) => error(i).abs().add(more(i).abs()) : more);
  // Filtering damps the estimate for a fast transient, which a fixed step may skip, and amplifies it for fast growth.
  const filtersTwice = fixedStep && matrix !== undefined && problem.index < 2;

  function embedded(bHat: readonly number[]): Vec {
    const error = space.combine(
      bHat.map((weight, s) => parts[0].b[s] - weight),
      sums,
    );
    // Only a stiffly accurate method is filtered. Any other has a real error in stiff components, which the filter
    // would hide.
    const bounded = method.unboundedEstimate && solutionStage(method, [method.implicit!]) >= 0 ? filter(error) : error;
    return filtersTwice ? filter(filter(bounded)) : bounded;
  }

  /** The difference from the trapezoidal rule. The factor gamma keeps it below an eighth of any decaying mode. */
  function againstTrapezoid(): Vec {
    const trapezoid = times(plus(sums[0], times(total(end.slopes), h)), 0.5);
    return times(filter(filter(minus(end.increment, trapezoid))), gammaOf(method.implicit!.a));
  }

  const error = method.bHat ? embedded(method.bHat) : filtersTwice ? againstTrapezoid() : undefined;
  if (!fixedStep && integrator.has("clip") && method.implicit && !method.implicit.a[1][0]) {
    // A rate has a kink where its unknown leaves its bound. This table does not use the rate at the start of the step,
    // so only the defect shows such a kink.
    const { denseOutput, defect } = interpolantOf(integrator, step);
    return added(
      error,
      defect(b.real(DEFECT_POINT), space.keep(integrator.stateAfter(denseOutput(b.real(DEFECT_POINT))))),
    );
  }
  const seesLastStage = !matrix && (solutionStage(method, parts) >= 0 || parts[0].b[sums.length - 1]);
  if (!fixedStep || parts[0].implicit || (error && seesLastStage)) return error;
  // The difference between the last explicit stage and the rate at the end detects instability of the explicit part.
  const weight = matrix ? 1 : parts[0].b.findLast(Boolean)!;
  return added(error, times(minus(stages.k[0].at(-1)!, times(end.slopes[0], h)), weight));
}
