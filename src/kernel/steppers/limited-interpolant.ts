// An interpolant is built from rates, and a stiff rate magnifies any distance from the slow solution. Error control
// rejects such a step. A fixed step cannot be rejected, so there the unknowns that overshoot are interpolated linearly.
import { minus, times } from "../algebra/space.js";
import type { IterationMatrix } from "../dynamics.js";
import type { Integrator } from "../integrator.js";
import type { Defect, Trial } from "./stepper.js";

/** An interpolant overshoots if it bends this many times as much as the equations allow. A choice. */
const EXCESS = 4;

export function limitedInterpolant(
  integrator: Integrator,
  step: Pick<Trial, "increment" | "denseOutput"> & { readonly matrix: IterationMatrix; readonly defect: Defect },
): Trial["denseOutput"] {
  const { b, space, clock, problem } = integrator;
  const { increment, denseOutput, matrix, defect } = step;
  if (!integrator.has("readsDenseOutput") || problem.index > 1) return denseOutput;
  // At the middle, equal errors in the slopes of the two ends would cancel.
  const bend = space.keep(minus(denseOutput(b.real(0.25)), times(increment, 0.25)));
  const mild = space.keep(matrix.filter(clock.time(), bend));
  const stiff = defect(b.real(0.5), space.keep(integrator.moved(times(increment, 0.5))), increment);
  const excess = space.keep((i) =>
    bend(i)
      .abs()
      .sub(mild(i).abs().add(stiff(i).abs()).mul(EXCESS)),
  );
  return (theta) => {
    const own = denseOutput(theta);
    return (i) => excess(i).gt(0).select(increment(i).mul(theta), own(i));
  };
}
