// What the command loads for `--plot`.
export { chartOf, gridOf } from "./chart-of.js";
export { Gatherer } from "./gather.js";
export { runChart } from "./run.js";
export { svgText } from "./svg.js";
