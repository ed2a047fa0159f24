// An interpolant is built from rates, and a stiff rate magnifies any distance from the slow solution. Error control
// rejects such a step. A fixed step cannot be rejected, so there the unknowns that overshoot are interpolated linearly.
import { minus, times } from "../algebra/space.js";
import type { IterationMatrix } from "../dynamics.js";
import type { Integrator } from "../integrator.js";
import type { Defect, Trial } from "./stepper.js";

/** An interpolant overshoots if it leaves the chord by this many times what the equations explain. A choice. */
const MAX_OVERSHOOT = 4;

export function limitedInterpolant(
  integrator: Integrator,
  step: Pick<Trial, "increment" | "denseOutput"> & { readonly matrix: IterationMatrix; readonly defect: Defect },
): Trial["denseOutput"] {
  const { b, space, clock, problem } = integrator;
  const { increment, denseOutput, matrix, defect } = step;
  if (!integrator.has("readsDenseOutput") || problem.index > 1) return denseOutput;
  // The test is at a quarter of the step, since equal errors in the two end slopes would cancel at the middle.
  const deviation = space.keep(minus(denseOutput(b.real(0.25)), times(increment, 0.25)));
  const nonstiff = space.keep(matrix.filter(clock.time(), deviation));
  const stiff = defect(b.real(0.5), space.keep(integrator.stateAfter(times(increment, 0.5))), increment);
  const excess = space.keep((i) =>
    deviation(i)
      .abs()
      .sub(nonstiff(i).abs().add(stiff(i).abs()).mul(MAX_OVERSHOOT)),
  );
  return (theta) => {
    const own = denseOutput(theta);
    return (i) => excess(i).gt(0).select(increment(i).mul(theta), own(i));
  };
}
