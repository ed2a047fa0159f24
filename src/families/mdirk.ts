import type { Family } from "../kernel/family.js";
import { modifiedDirk } from "../kernel/steppers/modified-dirk.js";
import type { ModifiedDirk } from "../methods/types.js";
import { ZLATEV } from "../methods/zlatev.js";

export const family: Family<ModifiedDirk> = {
  methods: [ZLATEV],
  ...{ maxIndex: 0, mass: "diagonal", iterates: true, oneStep: true, steadyStates: true, delays: true, stable: true },
  interpolates: () => true,
  // The second error test adds two half steps and a stage.
  size: ({ c }) => ({ stages: c.length + 5 }),
  formulation: () => ({ treatment: "implicit", keepsMass: false }),
  stepper: modifiedDirk,
};
