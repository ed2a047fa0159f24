import type { Family } from "../kernel/family.js";
import { rungeKutta } from "../kernel/steppers/runge-kutta/step.js";
import { stageSolver } from "../kernel/tangents/direct.js";
import { IMEX_ARS } from "../methods/imex-ars.js";
import { IMEX_CK } from "../methods/imex-ck.js";
import { IMEX_SSP } from "../methods/imex-ssp.js";
import { IMEX } from "../methods/imex.js";
import type { RungeKutta } from "../methods/types.js";

export const family: Family<RungeKutta> = {
  methods: [...IMEX, ...IMEX_CK, ...IMEX_ARS, ...IMEX_SSP],
  ...{ maxIndex: 1, mass: "semi-explicit", iterates: true, oneStep: true, steadyStates: false, delays: true },
  ...{ directSensitivities: true, needsDerivative: true },
  interpolates: () => true,
  size: ({ c }) => ({ stages: c.length }),
  formulation: ({ mass, diagonal }) => ({ treatment: "split", keepsMass: mass !== "identity" && !diagonal }),
  stepper: (integrator, method, fixedStep) => rungeKutta(integrator, method, fixedStep, stageSolver),
};
