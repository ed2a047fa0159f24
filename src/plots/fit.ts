// Measurements, and the fitted model through them.
import { dot, line, type Markish, ruleX } from "@observablehq/plot";
import type { Fit, FitPoint } from "../studies/fit/types.js";
import { positionAxis, valueAxis } from "./axes.js";
import { capped, type Chart, type Key, type Panel } from "./chart.js";
import { distinct, grouped, pluck } from "./select.js";
import { BACKGROUND, lineKey, type Style, STYLES } from "./style.js";

function dots(points: Pick<FitPoint, "t" | "value">[], { stroke, symbol }: Style): Markish {
  return dot(points, { x: "t", y: "value", stroke, symbol, fill: BACKGROUND, r: 3.2, strokeWidth: 1.3 });
}

function fitPanel(
  data: readonly FitPoint[],
  curves: readonly FitPoint[],
  styleOf: (experiment: string) => Style,
): Panel {
  const bars = data.flatMap(({ value, sd }) => (sd ? [value - sd, value + sd] : []));
  const values = pluck([...data, ...curves], "value");
  const y = valueAxis(data[0].name, [...values, ...bars]);
  const x = positionAxis("t", pluck([...data, ...curves], "t"));
  const marks = grouped(data, "experiment").map((own) => {
    const style = styleOf(own[0].experiment);
    const { stroke, strokeDasharray } = style;
    const fitted = curves.filter(({ experiment }) => experiment === own[0].experiment);
    const errors = own.flatMap(({ t, value, sd }) => (sd ? { t, low: value - sd, high: value + sd } : []));
    return [
      line(fitted, { x: "t", y: "value", sort: "t", stroke, strokeDasharray }),
      ruleX(errors, { x: "t", y1: "low", y2: "high", stroke }),
      dots(own, style),
    ];
  });
  return { x: { ...x, scale: { ...x.scale, inset: 6 } }, y, marks };
}

/** A panel for each observed column. Experiments share it, unless they are too many to tell apart. */
export function fitChart({ data, curves }: Pick<Fit, "data" | "curves">): Chart {
  const experiments = distinct(pluck(data, "experiment"));
  const shared = experiments.length > 1 && experiments.length <= STYLES.length;
  const styleOf = (experiment: string): Style => STYLES[shared ? experiments.indexOf(experiment) : 0];
  const columns = grouped(data, "name");
  const { shown, warnings } = capped(shared ? columns : columns.flatMap((own) => grouped(own, "experiment")), "panel");
  const panels = shown.map((own) => {
    const [{ name, experiment }] = own;
    const fitted = curves.filter((row) => row.name === name && (shared || row.experiment === experiment));
    return { ...fitPanel(own, fitted, styleOf), title: shared ? undefined : experiment };
  });
  const legend: Key[] = shared
    ? experiments.map((label, i) => ({
        label,
        marks: [...lineKey(label, STYLES[i]).marks, dots([{ t: 0.5, value: 0.5 }], STYLES[i])],
      }))
    : [{ label: "data", marks: [dots([{ t: 0.8, value: 0.5 }], STYLES[0])] }, lineKey("model", STYLES[0])];
  const notes = data.some(({ sd }) => sd) ? ["Bars reach one standard deviation to each side."] : [];
  return { title: "Data and fitted model", panels, legend, notes, warnings };
}
