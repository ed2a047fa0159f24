// What the planner and the kernel need to know of a family of methods. `src/families/` has one descriptor for each.
import type { Analysis } from "../analysis/analyse.js";
import type { Formulation } from "../analysis/formulate.js";
import type { Method } from "../methods/types.js";
import type { Integrator } from "./integrator.js";
import type { Stepper } from "./steppers/stepper.js";

export interface Family<M extends Method = Method> {
  /** The built-in methods. */
  readonly methods: readonly M[];
  /** The highest index of a model that it solves. 0 means no algebraic equations. */
  readonly maxIndex: number;
  /**
   * The mass matrices that it takes besides a diagonal one with no zeros: none, a diagonal one with zeros, any that is
   * constant or diagonal, or any.
   */
  readonly mass: "diagonal" | "semi-explicit" | "constant" | "any";
  /** Whether it solves equations by Newton's method. */
  readonly iterates: boolean;
  /** Whether a step needs nothing but the state at its start, so that step doubling can estimate its error. */
  readonly oneStep: boolean;
  /** Whether its steps can be as long as a steady state needs. */
  readonly steadyStates: boolean;
  /** Whether it keeps its order with delays. */
  readonly delays: boolean;
  /** Whether it has the diagonally implicit stages that direct sensitivities are defined for. */
  readonly directSensitivities?: boolean;
  /** Whether fixed steps of any length are stable on a model that decays. */
  readonly stable?: boolean;
  /** Whether its stepper needs a consistent initial derivative of a DAE. */
  readonly needsDerivative?: boolean;
  /** Whether its dense output is as accurate as its steps. If not, steps end on the saved times. */
  interpolates(method: M): boolean;
  /** The stages in the code of a step, and how many of those are solved together. */
  size(method: M): { readonly stages: number; readonly coupled?: number };
  /** The form in which it takes a model's equations. */
  formulation(model: Pick<Analysis, "mass" | "diagonal">, method: M): Formulation;
  stepper(integrator: Integrator, method: M, fixedStep: boolean): Stepper;
}

/** A method with its family. */
export interface Scheme {
  readonly method: Method;
  readonly family: Family;
}

/** Whether the method estimates its error by comparing each step with two of half the length. */
export const doubles = ({ method, family }: Scheme): boolean => method.embeddedOrder === undefined && family.oneStep;

/** Whether the method can take steps under error control. */
export const adapts = (scheme: Scheme): boolean => scheme.method.embeddedOrder !== undefined || doubles(scheme);

/** The error estimate of a step is proportional to the step raised to this power. */
export const errorPower = ({ order, embeddedOrder }: Method): number => 1 + Math.min(order, embeddedOrder ?? order);
