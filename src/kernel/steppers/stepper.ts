// What a method offers to the three kinds of stepping.
import type { Bool, Int, Real } from "../../program/values.js";
import type { Space, Vec } from "../algebra/space.js";
import { CODE } from "../status.js";

/** A step that was computed, and has changed nothing yet. */
export interface Trial {
  readonly increment: Vec;
  /** The state at its end. */
  readonly next: Vec;
  /** The estimate of the local error. For a method with fixed steps only, it may be a rough one, or absent. */
  readonly error?: Vec;
  /** `ok`, or the code of the failure that made the step useless. */
  readonly failure: Int;
  /** The increments to the stages of a Runge-Kutta table. */
  readonly stages?: readonly Vec[];
  /** The increment at a fraction of the step. */
  readonly denseOutput: (theta: Real) => Vec;
  /** An estimate of the error of `denseOutput`, for a method whose steps can outgrow its interpolant. */
  readonly defect?: (theta: Real, state: Vec) => Vec;
  /** Lets the method remember the step. */
  accept(): void;
}

export interface Stepper {
  /** Prepares for a first step from the lane's state, and returns the derivative there. A mass matrix needs it given. */
  begin(derivative?: Vec): Vec;
  /** Tries a step of a positive length from the lane's state. */
  attempt(stepSize: Real): Trial;
}

/** How far a state at a fraction of the step is from the solution, given the step times its derivative. Default: the interpolant's. */
export type Defect = (theta: Real, state: Vec, slope?: Vec) => Vec;

/** The code of the first test that fails, or else `ok`. */
export function firstFailure({ b }: Space, tests: readonly (readonly [passed: Bool, code: number])[]): Int {
  return tests.reduceRight((later, [passed, code]) => passed.select(later, code), b.int(CODE.ok));
}

/** The first of two codes that is a failure. */
export const orElse = (first: Int, second: Int): Int => first.eq(CODE.ok).select(second, first);

/** `sum_i vectors_i sum_k dense_ik theta^(k+1)`, and its derivative by theta. */
export function interpolant(
  space: Space,
  dense: readonly (readonly number[])[],
  vectors: readonly Vec[],
  theta: Real,
): { value: Vec; slope: Vec } {
  const horner = (coefficients: readonly number[]): Real | number =>
    coefficients.some((c) => c !== 0)
      ? coefficients.reduceRight((rest, c) => rest.mul(theta).add(c), space.b.real(0))
      : 0;
  return {
    value: space.combine(
      dense.map((row) => horner([0, ...row])),
      vectors,
    ),
    slope: space.combine(
      dense.map((row) => horner(row.map((c, k) => c * (k + 1)))),
      vectors,
    ),
  };
}

/** The cubic through the ends of a step and its slopes there, by the increment and each slope times the step. */
export const HERMITE = [
  [0, 3, -2],
  [1, -2, 1],
  [0, -1, 1],
];
