import type { Family } from "../kernel/family.js";
import { rungeKutta } from "../kernel/steppers/runge-kutta/step.js";
import { stageSolver } from "../kernel/tangents/direct.js";
import { ESDIRK } from "../methods/esdirk.js";
import { KVAERNO } from "../methods/kvaerno.js";
import { SKVORTSOV } from "../methods/skvortsov.js";
import type { RungeKutta } from "../methods/types.js";

export const family: Family<RungeKutta> = {
  methods: [...ESDIRK, ...SKVORTSOV, ...KVAERNO],
  ...{ maxIndex: 3, mass: "any", iterates: true, oneStep: true, steadyStates: true, delays: true },
  ...{ directSensitivities: true, stable: true, needsDerivative: true },
  interpolates: () => true,
  size: ({ c }) => ({ stages: c.length }),
  formulation: ({ mass }) => ({ treatment: "implicit", keepsMass: mass !== "identity" }),
  stepper: (integrator, method, fixedStep) => rungeKutta(integrator, method, fixedStep, stageSolver),
};
