import type { Gradient } from "../../expr/derivative.js";
import type { Expr } from "../../expr/graph.js";
import type { Analysis } from "../analyse.js";
import type { Slide } from "../events/sliding.js";
import type { Switch } from "../events/switches.js";
import type { Hoister } from "../hoist.js";
import type { Formulas } from "../resolution/plan.js";

/** The intermediate results of `prepare` that the equations of the tangents are derived from. */
export interface Intermediates {
  readonly analysis: Analysis;
  readonly hoister: Hoister;
  /** The whole right sides, and the Jacobian of their implicit part. */
  readonly rates: readonly Expr[];
  readonly jacobian: readonly Gradient[];
  /** The diagonal of the mass matrix. */
  readonly masses: readonly Expr[];
  readonly isHeld: readonly Expr[];
  readonly reportable: readonly Expr[];
  readonly observed: Omit<Formulas, "rates" | "masses">;
  readonly slides: ReadonlyMap<Switch, Slide>;
}
