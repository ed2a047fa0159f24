import type { Family } from "../kernel/family.js";
import { partitioned } from "../kernel/steppers/partitioned.js";
import { PARTITIONED } from "../methods/partitioned.js";
import type { Partitioned } from "../methods/types.js";

export const family: Family<Partitioned> = {
  methods: PARTITIONED,
  ...{ maxIndex: 1, mass: "constant", iterates: false, oneStep: true, steadyStates: false, delays: false },
  interpolates: () => true,
  // Each stage solves several times with the matrix.
  size: ({ c }) => ({ stages: c.length + 3 }),
  formulation: ({ mass }, { omits }) => ({
    treatment: "implicit",
    keepsMass: mass === "constant",
    dfdt: !omits,
    jacobian: omits === "coupling" ? "stiff block" : "stiff rows",
  }),
  stepper: partitioned,
};
