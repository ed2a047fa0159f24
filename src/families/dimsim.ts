import type { Family } from "../kernel/family.js";
import { dimsim } from "../kernel/steppers/dimsim.js";
import { DIMSIM } from "../methods/dimsim.js";
import type { Dimsim } from "../methods/types.js";

export const family: Family<Dimsim> = {
  methods: DIMSIM,
  ...{ maxIndex: 0, mass: "diagonal", iterates: true, oneStep: false, steadyStates: true, delays: true },
  interpolates: () => true,
  // The code of a step also holds the method that starts it.
  size: ({ c }) => ({ stages: c.length + 7 }),
  formulation: () => ({ treatment: "split", keepsMass: false }),
  stepper: dimsim,
};
