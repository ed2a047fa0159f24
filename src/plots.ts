export { type ChartOptions, chartOf, type Drawable } from "./plots/chart-of.js";
export type { Chart } from "./plots/chart.js";
export { drawChart } from "./plots/draw.js";
export type { HeatImage } from "./plots/heat.js";
export { svgText } from "./plots/svg.js";
