export type { TableauDefinition } from "./methods/definition.js";
export type { TableauReport } from "./methods/properties.js";
export { checkTableau } from "./plan/check-tableau.js";
export { compare, type CompareOptions, type Comparison } from "./studies/compare/compare.js";
export type { Measurement } from "./studies/compare/ladder.js";

/** Does nothing: each method loads when a run names it. It is kept for programs that call it. */
export function enableMethods(): void {}
