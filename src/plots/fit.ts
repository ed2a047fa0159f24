// FitPoints, and the fitted model through them.
import { dot, line, type Markish, ruleX } from "@observablehq/plot";
import type { Fit, FitPoint } from "../studies/fit/types.js";
import { positionAxis, valueAxis } from "./axes.js";
import { capped, type Chart, type Key, type Panel } from "./chart.js";
import { distinct, grouped } from "./select.js";
import { BACKGROUND, lineKey, type Style, STYLES } from "./style.js";

function dots(points: readonly (readonly number[])[], { stroke, symbol }: Style): Markish {
  return dot(points, { stroke, symbol, fill: BACKGROUND, r: 3.2, strokeWidth: 1.3 });
}

function fitPanel(
  data: readonly FitPoint[],
  curves: readonly FitPoint[],
  styleOf: (experiment: string) => Style,
): Panel {
  const bars = data.flatMap(({ value, sd }) => (sd ? [value - sd, value + sd] : []));
  const values = [...data, ...curves].map(({ value }) => value);
  const y = valueAxis(data[0].name, [...values, ...bars]);
  const x = positionAxis(
    "t",
    [...data, ...curves].map(({ t }) => t),
  );
  const marks = grouped(data, ({ experiment }) => experiment).map((own) => {
    const style = styleOf(own[0].experiment);
    const { stroke, strokeDasharray } = style;
    const fitted = curves.filter(({ experiment }) => experiment === own[0].experiment);
    return [
      line(
        fitted.toSorted((a, b) => a.t - b.t),
        { x: "t", y: "value", stroke, strokeDasharray },
      ),
      ruleX(
        own.filter(({ sd }) => sd),
        {
          x: "t",
          y1: ({ value, sd }: FitPoint) => value - sd!,
          y2: ({ value, sd }: FitPoint) => value + sd!,
          stroke,
        },
      ),
      dots(
        own.map(({ t, value }) => [t, value]),
        style,
      ),
    ];
  });
  return { x: { ...x, scale: { ...x.scale, inset: 6 } }, y, marks };
}

/** A panel for each observed column. Experiments share it, unless they are too many to tell apart. */
export function fitChart({ data, curves }: Pick<Fit, "data" | "curves">): Chart {
  const experiments = distinct(data.map(({ experiment }) => experiment));
  const shared = experiments.length > 1 && experiments.length <= STYLES.length;
  const styleOf = (experiment: string): Style => STYLES[shared ? experiments.indexOf(experiment) : 0];
  const columns = grouped(data, ({ name }) => name);
  const { shown, warnings } = capped(
    shared ? columns : columns.flatMap((own) => grouped(own, (row) => row.experiment)),
    "panel",
  );
  const panels = shown.map((own) => {
    const [{ name, experiment }] = own;
    const fitted = curves.filter((row) => row.name === name && (shared || row.experiment === experiment));
    return { ...fitPanel(own, fitted, styleOf), title: shared ? undefined : experiment };
  });
  const legend: Key[] = shared
    ? experiments.map((label, i) => ({
        label,
        marks: [...lineKey(label, STYLES[i]).marks, dots([[0.5, 0.5]], STYLES[i])],
      }))
    : [{ label: "data", marks: [dots([[0.8, 0.5]], STYLES[0])] }, lineKey("model", STYLES[0])];
  const notes = data.some(({ sd }) => sd) ? ["Bars reach one standard deviation to each side."] : [];
  return { title: "Data and fitted model", panels, legend, notes, warnings };
}
