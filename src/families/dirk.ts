import type { Family } from "../kernel/family.js";
import { SDIRK } from "../methods/sdirk.js";
import type { RungeKutta } from "../methods/types.js";
import { WEAK_STAGE_ORDER } from "../methods/weak-stage-order.js";
import { family as esdirk } from "./esdirk.js";

export const family: Family<RungeKutta> = { ...esdirk, methods: [...SDIRK, ...WEAK_STAGE_ORDER], maxIndex: 1 };
