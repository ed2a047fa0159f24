import type { Family } from "../kernel/family.js";
import { rungeKutta } from "../kernel/steppers/runge-kutta/step.js";
import { EXPLICIT } from "../methods/explicit.js";
import type { RungeKutta } from "../methods/types.js";

export const family: Family<RungeKutta> = {
  methods: EXPLICIT,
  ...{ maxIndex: 0, mass: "diagonal", iterates: false, oneStep: true, steadyStates: false, delays: true },
  interpolates: ({ dense }) => dense !== undefined,
  size: ({ c }) => ({ stages: c.length }),
  formulation: () => ({ treatment: "explicit", keepsMass: false }),
  stepper: rungeKutta,
};
