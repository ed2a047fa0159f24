import type { Family } from "../kernel/family.js";
import { MULTISTEP } from "../methods/multistep.js";
import type { Multistep } from "../methods/types.js";
import { family as multistep } from "./multistep.js";

/** These solve no equations but the algebraic ones, with the systems of a consistent start. */
export const family: Family<Multistep> = {
  ...{ ...multistep, maxIndex: 1, iterates: false, stable: false },
  methods: MULTISTEP.filter((method) => method.family === "half-explicit"),
  size: () => ({ stages: 3 }),
  formulation: ({ diagonal }) => ({ treatment: diagonal ? "explicit" : "implicit", keepsMass: !diagonal }),
};
