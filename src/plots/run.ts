// The picture of a run's rows.
import { dot, type Markish } from "@observablehq/plot";
import { counted, whole } from "../support/figures.js";
import { positionAxis, valueAxis } from "./axes.js";
import { capped, type Chart, MAX_PANELS } from "./chart.js";
import type { Gatherer, Kept, Kind } from "./gather.js";
import { heatPanel } from "./heat.js";
import { binned, histogramPanel } from "./histogram.js";
import { moment } from "./labels.js";
import { linesLegend, linesPanel } from "./lines.js";
import { thinned } from "./select.js";
import { curve, FAILED, failedKey, INK, type Point, STYLES } from "./style.js";

type Picture = (run: Gatherer, names: readonly string[]) => Pick<Chart, "panels" | "legend" | "columns">;

const MAX_CROSSES = 100;
const CROSS = { symbol: "times", stroke: FAILED, r: 3.5 } as const;

const failures = (members: readonly Kept[]): Kept[] => members.filter(({ failed }) => failed);
const failureLegend = (members: readonly Kept[]): Chart["legend"] =>
  failures(members).length > 0 ? [failedKey()] : [];

/** Failed members have no value to stand at, so they lie along the bottom. */
function failureRug(members: readonly Kept[], input: number): Markish {
  return dot(thinned(failures(members), MAX_CROSSES), {
    ...CROSS,
    x: ({ inputs }: Kept) => inputs[input],
    frameAnchor: "bottom",
    dy: -5,
  });
}

function pointsOver(members: readonly Kept[], input: number, column: number): Point[] {
  return members.map(({ inputs, values, failed }) => [inputs[input], failed ? NaN : values[column][0]]);
}

const trajectories: Picture = ({ members, inputs, run }, names) => {
  // Members' own ends would hide how the saved times are spaced.
  const saved = positionAxis("t", [...run.times]);
  const all = members.flatMap(({ times }) => times);
  const [least, greatest] = saved.scale.domain as number[];
  const x = all.some((t) => t < least || t > greatest) ? positionAxis("t", [...run.times, ...all]) : saved;
  const settings = members.map((member) => ({ inputs: inputs.map((name, i) => [name, member.inputs[i]] as const) }));
  const panels = names.map((name, column) => {
    const series = members.map(({ times, values }, i) => ({
      ...settings[i],
      points: times.map((t, k): Point => [t, values[column][k]]).filter(([t]) => !Number.isNaN(t)),
    }));
    const ends = series
      .filter((_, i) => members[i].failed)
      .flatMap(({ points }) => points.filter(([, value]) => !Number.isNaN(value)).slice(-1));
    const panel = linesPanel(x, name, series);
    return { ...panel, marks: [...panel.marks, dot(ends, CROSS)] };
  });
  return { panels, legend: [...linesLegend(settings), ...failureLegend(members)] };
};

const sweep: Picture = ({ members, inputs }, names) => {
  const x = positionAxis(
    inputs[0],
    members.map((member) => member.inputs[0]),
  );
  const panels = names.map((name, column) => {
    const points = pointsOver(members, 0, column).sort(([a], [b]) => a - b);
    const y = valueAxis(
      name,
      points.map(([, value]) => value),
    );
    return { x, y, marks: [curve(points, STYLES[0]), failureRug(members, 0)] };
  });
  return { panels, legend: failureLegend(members) };
};

const heat: Picture = ({ members, inputs: [x, y] }, names) => ({
  panels: names.map((value, column) =>
    heatPanel(
      { x, y, value },
      members.map(({ inputs: [x, y], values, failed }) => ({ x, y, failed, value: values[column][0] })),
    ),
  ),
  legend: failureLegend(members),
});

const scatter: Picture = ({ members, inputs }, names) => {
  const axes = inputs.map((input, i) =>
    positionAxis(
      input,
      members.map((member) => member.inputs[i]),
    ),
  );
  const look = members.length > 200 ? { r: 1.5, fillOpacity: 0.45 } : { r: 3, fillOpacity: 0.8 };
  const panels = names.flatMap((name, column) =>
    axes.map((x, input) => {
      const points = pointsOver(members, input, column);
      const y = valueAxis(
        name,
        points.map(([, value]) => value),
      );
      return { x, y, marks: [dot(points, { fill: INK, ...look }), failureRug(members, input)] };
    }),
  );
  return { panels, legend: failureLegend(members), columns: inputs.length > 1 ? inputs.length : undefined };
};

const histogram: Picture = ({ members }, names) => {
  const solved = members.filter(({ failed }) => !failed);
  const panels = names.map((name, column) =>
    histogramPanel(name, binned(solved.map(({ values }) => values[column][0]))),
  );
  return { panels, legend: [] };
};

const PICTURES: Record<Kind, Picture> = { trajectories, curve: sweep, heat, scatter, histogram };

/** The chart of all that a gatherer was given. */
export function runChart(gathered: Gatherer): Chart {
  const { kind, run, members, slots, failed } = gathered;
  const most = kind === "scatter" ? Math.floor(MAX_PANELS / gathered.inputs.length) : MAX_PANELS;
  const { shown, warnings } = capped(gathered.names, "column", most);
  const overTime = kind === "trajectories";
  const all = counted(run.count, "member");
  return {
    ...PICTURES[kind](gathered, shown),
    title: `${all} ${overTime ? "over time" : moment(run.times[0])}`,
    notes: [
      ...(members.length < run.count ? [`Thinned evenly to ${whole(members.length)} of ${all}.`] : []),
      ...(overTime && slots.length < run.times.length
        ? [`Thinned evenly to ${slots.length} of ${counted(run.times.length, "time")}.`]
        : []),
      ...(failed > 0 ? [`${counted(failed, "member")} failed.`] : []),
    ],
    warnings,
  };
}
