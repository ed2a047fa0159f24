import type { Bool, Int } from "../../program/values.js";
import type { Vec } from "../algebra/space.js";

export type Stepping = "adaptive" | "scheduled" | "fixed";

/** A way to choose steps. */
export interface Driver {
  /** Called with the derivative when a member starts, and again at each restart until it has begun to move. */
  readonly begin: (derivative: Vec) => void;
  /** Tries to advance, and returns how many steps that takes from the budget of the dispatch. */
  step(): Int;
  /** Called at the end of each dispatch. */
  end?(): void;
  /** For a driver that works in windows of steps: called at the start of each, then asked whether it goes on. */
  window?: { open(resumed: Bool): void; going(): Bool; close(): void };
}
