import type { Bool, Int } from "../../program/values.js";
import type { Vec } from "../algebra/space.js";

export type Stepping = "adaptive" | "scheduled" | "fixed";

/** A way to choose steps. */
export interface Driver {
  /** Called with the derivative when a member starts, and again at each restart until the solution has a scale. */
  readonly begin: (derivative: Vec) => void;
  /** Attempts a step, and returns how many steps that takes from the budget of the dispatch. */
  step(): Int;
  /** Called at the end of each dispatch. */
  end?(): void;
  /** For a driver that takes steps in windows of one dispatch each. `going` says whether the window continues. */
  window?: { open(resumed: Bool): void; going(): Bool; close(): void };
}
