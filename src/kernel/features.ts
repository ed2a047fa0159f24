// The features of a kernel, in the order in which their hooks are called. To add one, add its line here.
import type { Vec } from "./algebra/space.js";
import { History } from "./delays/history.js";
import { eventHandler, withoutEvents } from "./events/handler.js";
import { growth } from "./growth/growth.js";
import type { Hooks } from "./hooks.js";
import type { Integrator } from "./integrator.js";
import { nonnegative } from "./nonnegative/nonnegative.js";
import { denseOutputCheck, interpolatedOutput } from "./output/interpolate.js";
import type { Saves } from "./output/saves.js";
import { Peaks } from "./peaks/peaks.js";
import { RangeCheck } from "./range/check.js";
import { resolutionCheck } from "./resolution/check.js";
import { onsets } from "./resolution/onsets.js";
import { smallScales } from "./scales/scales.js";
import { SignPreservation } from "./signs/preserve.js";
import { singularityCheck } from "./singularities/check.js";
import type { Stepper } from "./steppers/stepper.js";
import { tangents } from "./tangents/perturbation.js";

interface Context {
  readonly integrator: Integrator;
  readonly stepper: Stepper;
  readonly saves: Saves;
  /** Whether the steps are under error control, and whether the method's dense output is as accurate as its steps. */
  readonly controlled: boolean;
  readonly interpolates: boolean;
  /** With delays, the number of steps that the history holds. */
  readonly capacity?: number;
  /** Gives the driver the initial derivative, from which it chooses the first step. */
  readonly begin: (derivative: Vec) => void;
}

export function featuresOf(context: Context): Hooks[] {
  const { integrator, stepper, saves, controlled, interpolates, capacity } = context;
  const { problem, b } = integrator;
  const features = [
    controlled && problem.hasOnsets && onsets(integrator),
    problem.nonnegative.length > 0 && nonnegative(integrator),
    problem.tangents && tangents(integrator, problem.tangents),
    controlled && problem.signs && new SignPreservation(integrator, problem.signs),
    controlled && problem.singularities && singularityCheck(integrator, problem.singularities),
    controlled && problem.scales && smallScales(integrator, problem.scales),
    ...(problem.growth ? growth(integrator, problem.growth) : []),
    // This must precede the history: it reads the step's Jacobian, which changes once the history has stored the step.
    b.precision !== "f64" && problem.range && new RangeCheck(integrator, problem.range),
    problem.history && new History(integrator, problem.history, capacity),
    controlled && problem.resolution && resolutionCheck(integrator, problem.resolution),
    controlled && problem.testsDenseOutput && denseOutputCheck(integrator),
    problem.schedule
      ? eventHandler(integrator, problem.schedule, { stepper, saves, controlled, begin: context.begin })
      : withoutEvents(integrator, { stepper, saves, begin: context.begin }),
    problem.peaks.length > 0 && new Peaks(integrator),
    controlled && interpolatedOutput(integrator, saves, interpolates),
    saves,
  ];
  return features.filter((feature) => !!feature);
}
