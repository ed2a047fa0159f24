import type { Family } from "../kernel/family.js";
import { fullyImplicit } from "../kernel/steppers/fully-implicit.js";
import { FULLY_IMPLICIT } from "../methods/fully-implicit.js";
import type { FullyImplicit } from "../methods/types.js";

export const family: Family<FullyImplicit> = {
  methods: FULLY_IMPLICIT,
  ...{ maxIndex: 3, mass: "any", iterates: true, oneStep: true, steadyStates: true, delays: true },
  ...{ stable: true, needsDerivative: true },
  interpolates: () => true,
  size: ({ c }) => ({ stages: c.length, coupled: c.length }),
  formulation: ({ mass }) => ({ treatment: "implicit", keepsMass: mass !== "identity", massEntries: true }),
  stepper: fullyImplicit,
};
