export { checkSpec, flagsOf } from "./spec/check.js";
export { optionsOf } from "./spec/prepare.js";
export { runSpec, type SpecResult, SpecRunner } from "./spec/run.js";
export type { RunSpec } from "./spec/types.js";
