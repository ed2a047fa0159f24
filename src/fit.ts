export type { Data } from "./studies/fit/data.js";
export type { Bounds } from "./studies/fit/estimated.js";
export { fit } from "./studies/fit/fit.js";
export type { Alternative, Estimate, Fit, FitOptions, FitPoint, FitReport, Profile } from "./studies/fit/types.js";
