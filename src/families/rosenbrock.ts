import type { Family } from "../kernel/family.js";
import { rosenbrock } from "../kernel/steppers/rosenbrock.js";
import { ROSENBROCK } from "../methods/rosenbrock.js";
import type { Rosenbrock } from "../methods/types.js";

export const family: Family<Rosenbrock> = {
  methods: ROSENBROCK,
  ...{ maxIndex: 1, mass: "constant", iterates: false, oneStep: true, steadyStates: true, delays: false },
  interpolates: ({ dense }) => dense !== undefined,
  size: ({ c }) => ({ stages: c.length }),
  formulation: ({ mass }) => ({ treatment: "implicit", keepsMass: mass === "constant", dfdt: true }),
  stepper: rosenbrock,
};
