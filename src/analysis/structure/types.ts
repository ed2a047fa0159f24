import type { Expr } from "../../expr/graph.js";
import type { Equation } from "../../model/system.js";

export interface Structure {
  /** Row-reduced, and ordered so that row j has its pivot in column j (a derivative term if the row has any). */
  readonly equations: readonly Equation[];
  /** 0 with no algebraic part (a regular mass matrix counts as 0), else 1, 2 or 3. */
  readonly index: number;
  /** Of each unknown: 1, 2 or 3 (pendulum: positions 1, velocities 2, multiplier 3). */
  readonly indices: readonly number[];
  /** Absent when every equation is `y_j' = right`. */
  readonly start?: Start;
}

/** How to make a guess consistent. */
export interface Start {
  /** The symbols `unknown` 0 .. slots-1. The first n are the unknowns, holding their guesses; the others start at 0. */
  readonly slots: number;
  /** Solved in order by damped Newton, each for its `unknowns` (slot numbers), with all other slots held. */
  readonly systems: readonly StartSystem[];
  /** Then these give a consistent derivative of each of the n unknowns. */
  readonly slopes: readonly Expr[];
}

/** Without `systemJacobian` it is square, and has its pivots on the diagonal. */
export interface StartSystem {
  readonly unknowns: readonly number[];
  /** They may read `before` j, the value of unknown j before any system ran. */
  readonly residuals: readonly Expr[];
  /** Pryce's system Jacobian, which Newton's method uses, and the column of each of the `unknowns`. */
  readonly systemJacobian?: {
    readonly matrix: readonly ReadonlyMap<number, Expr>[];
    readonly columns: readonly number[];
  };
}
