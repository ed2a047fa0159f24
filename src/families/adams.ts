import type { Family } from "../kernel/family.js";
import { MULTISTEP } from "../methods/multistep.js";
import type { Multistep } from "../methods/types.js";
import { family as multistep } from "./multistep.js";

export const family: Family<Multistep> = {
  ...{ ...multistep, maxIndex: 1, stable: false },
  methods: MULTISTEP.filter((method) => method.family === "adams"),
  formulation: ({ diagonal }) => ({ treatment: "implicit", keepsMass: !diagonal, massEntries: true }),
};
