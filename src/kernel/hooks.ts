// The points at which a feature joins the integrator. Each is called while the kernel is recorded, for the features in
// the order of features.ts, so a model without a feature has none of its code.
import type { Role } from "../expr/graph.js";
import type { Bool, Index, Int, Real } from "../program/values.js";
import type { Bindings } from "./algebra/formulas.js";
import type { Pair } from "./algebra/pair.js";
import type { Vec } from "./algebra/space.js";
import type { Moment } from "./clock.js";
import type { Step } from "./step.js";
import type { Trial } from "./steppers/stepper.js";

/** What the work counters of a trace count. */
export type Work = "rates" | "jacobians" | "factorisations" | "iterations";

/** A step that the integrator takes. */
export interface Commit {
  readonly h: Real;
  readonly next: Vec;
  /** Whether it ends on the next stop, or on a crossing that a feature found inside it. */
  readonly stopped: Bool;
  readonly crossed: Bool;
}

export interface Hooks {
  // A member's life.
  /** The member is at its start values. */
  start?(): void;
  /** After every feature's `start`: makes the start consistent, and lets the method begin. */
  initialise?(): void;
  /** The state is consistent, at the start or after a jump, and the method is about to begin from it. */
  beforeMethod?(): void;
  /** Between two steps, and before the first. */
  betweenSteps?(): void;
  /** The steps that do not count against the step limit. */
  extraSteps?(): Int;
  /** Whether the member is known not to be at a steady state, though its reported state may stand still. */
  isUnsteady?(): Bool;
  /** The end of a dispatch. Returns the member's status, which it may change. */
  finish?(status: Int): Int;

  // Choosing a step.
  /** The time that no step may pass, if that is before the end. Only one feature may have this hook. */
  nextStop?(): Pair;
  /** Shortens the step that the controller wants. */
  limitStep?(h: Real): Real;
  /** The distance to a time before `stop` that a step should end on if it can reach it, or 0. */
  waypoint?(stop: Pair): Real;
  beforeStep?(h: Real): void;

  // Judging a trial.
  /** Changes the method's estimate of the local error. */
  localError?(error: Vec, trial: Trial, h: Real): Vec;
  /** Tests a trial. It may raise its error, correct its end, or cut it short. */
  checkStep?(step: Step): void;
  /** The trial has been judged. */
  attempted?(step: Step, accepted: Bool): void;
  /** The trial is not taken. */
  discard?(step: Step): void;
  /** The trial is taken, and the integrator has not moved yet. */
  commit?(step: Commit): void;
  /** The integrator has moved. Returns whether it changed the state, so that the method must begin again. */
  afterStep?(step: Commit): Bool | void;

  // Restarts.
  /** The derivative of this order jumps now. */
  jump?(order: Real): void;
  /** Within a restart, the modes and the state agree. `moving` says that the restart's time depends on an input. */
  settled?(moving?: Bool): void;
  /** A lag has reached a breaking point. */
  breakingPoint?(lag: number): void;

  // States.
  /** Bounds the state at the end of an increment, and a value that an event assigns. */
  bound?(state: Vec): Vec;
  boundValue?(unknown: Index, value: Real): Real;
  /** Corrects an interpolated state of a step that ends at `next`. */
  interpolated?(state: Vec, next: Vec): Vec;
  /** An error of such a state that the method's own test would not see, in tolerances. */
  interpolationError?(state: Vec, next: Vec): Real;
  /** A state as it is reported. */
  reported?(t: Moment, state: Vec): Vec;
  /** Multiplies the default absolute tolerance of an unknown. The least factor counts, and nothing stands for 1. */
  atolFactor?(unknown: Index): Real | undefined;
  /** Gives the values of some kinds of symbol to the formulas that read them. */
  readonly symbols?: { readonly roles: readonly Role[]; values(t: Moment, y: Vec): Bindings };
  countWork?(work: Work): void;

  /** Whether it sets unknowns to other values than the method gave. */
  readonly changesState?: boolean;
  /** Whether it reads the dense output of every step. */
  readonly readsDenseOutput?: boolean;
}
