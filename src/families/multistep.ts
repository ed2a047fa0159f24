import type { Family } from "../kernel/family.js";
import { multistep } from "../kernel/steppers/multistep.js";
import { MULTISTEP } from "../methods/multistep.js";
import type { Multistep } from "../methods/types.js";

/** The backward differentiation formula and its one-leg relative. */
export const family: Family<Multistep> = {
  methods: MULTISTEP.filter((method) => method.family === "multistep"),
  ...{ maxIndex: 2, mass: "any", iterates: true, oneStep: false, steadyStates: true, delays: true, stable: true },
  interpolates: () => true,
  // The code of a step also holds the two stages of the Radau method that starts it.
  size: () => ({ stages: 3, coupled: 2 }),
  formulation: ({ mass }) => ({ treatment: "implicit", keepsMass: mass !== "identity", massEntries: true }),
  stepper: (integrator, method) => multistep(integrator, method),
};
