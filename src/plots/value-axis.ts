// The axis of a solved quantity. It shows no differences below the solver's tolerance, and leaves out far outliers.
import type { Report } from "../ensemble/result.js";
import { ascending, type Axis, linearAxis, logAxis, positionAxis, spansDecades } from "./axes.js";
import { figure } from "./labels.js";

export interface Scaling {
  /** Of the values. Default: logarithmic if they are positive and span several decades. */
  readonly scale?: "linear" | "log";
  /** Of the time. With it, every saved time is drawn. Default: what suits their spacing. */
  readonly timeScale?: "linear" | "log";
  /** Values that differ by less than ten times this share are drawn as a constant. Default: that of the report. */
  readonly rtol?: number;
  /** Values below this size cannot be told from zero, so a logarithmic axis ends there. Default: 0. */
  readonly atol?: number;
}

/** The errors of single steps add up to about this many times `rtol`. A choice. */
const ERROR_GROWTH = 10;
/** Outliers may make the axis this many times as long as the other values need. A choice. */
const MAX_STRETCH = 4;
/** Points beyond the frame are moved to this many lengths of the axis from it, since SVG cannot draw at 1e300. */
const MAX_OVERSHOOT = 100;

/** @internal A fixed step has no tolerance, so the rounding of the precision takes its place. */
export const rtolOf = (report?: Report): number | undefined =>
  report && (report.rtol ?? (report.precision === "f32" ? 1e-6 : 1e-13));

/** @internal */
export interface ValueAxis extends Axis {
  /** Whether some values lie beyond it. Marks must then be clipped to the frame. */
  readonly clips: boolean;
  /** A value as it is to be drawn. */
  readonly confine: (value: number) => number;
}

const endsOf = (sorted: Float64Array): number[] => [sorted[0], sorted[sorted.length - 1]];

/** @internal Whether values between these ends may differ by numerical error alone. */
export function isConstant(low: number, high: number, { rtol = 1e-13, atol = 0 }: Scaling): boolean {
  return high - low <= Math.max(ERROR_GROWTH * rtol * Math.max(Math.abs(low), Math.abs(high)), 2 * atol);
}

/** @internal */
export function constantAxis(label: string, low: number, high: number, { atol = 0 }: Scaling): Axis {
  const centre = low / 2 + high / 2;
  const margin = Math.max(Math.abs(centre) / 10, 100 * atol) || 1;
  const note = `${label} varies by only ${figure(high - low, 1)}, which is within the error of solving.`;
  return { ...linearAxis(label, [centre - margin, centre + margin]), notes: high > low ? [note] : [] };
}

/** The range of `core`, widened by each of `others` that does not stretch it too far. `to` is the axis's transform. */
function rangeWithoutOutliers(core: number[], others: readonly number[][], to: (x: number) => number): number[] {
  const reach = (MAX_STRETCH - 1) * (to(core[1]) - to(core[0]));
  const isNear = (x: number): boolean => to(x) >= to(core[0]) - reach && to(x) <= to(core[1]) + reach;
  return endsOf(ascending([...core, ...others.flat().filter(isNear)]));
}

/**
 * @internal
 * @param core Values that the axis must hold.
 * @param others The values of curves that may leave it, such as single members.
 */
export function scaledAxis(
  label: string,
  core: readonly number[],
  others: readonly (readonly number[])[],
  scaling: Scaling,
): ValueAxis {
  const whole = { clips: false, confine: (value: number) => value };
  const all = ascending([...core, ...others.flat()]);
  if (all.length === 0) return { ...linearAxis(label, []), ...whole };
  const [least, greatest] = endsOf(all);
  if (isConstant(least, greatest, scaling)) return { ...constantAxis(label, least, greatest, scaling), ...whole };

  const { scale, atol = 0 } = scaling;
  const notes: string[] = [];
  const wantsLog = scale ? scale === "log" : least > 0 && spansDecades(ascending(core));
  const positive = all.filter((x) => x > 0).map((x) => Math.max(x, atol));
  const isLog = wantsLog && positive[0] < positive[positive.length - 1];
  if (wantsLog && !isLog) notes.push(`The axis is linear, since ${label} has no range of values above zero.`);

  const shown = (values: readonly number[]): Float64Array =>
    ascending(isLog ? values.filter((x) => x > 0).map((x) => Math.max(x, atol)) : values);
  const [to, from] = isLog ? [Math.log, Math.exp] : [Number, Number];
  const [inner, full] = [endsOf(shown(core)), endsOf(isLog ? positive : all)];
  // Where most members stay at one value, the others are all that there is to see.
  const [low, high] =
    inner[0] < inner[1] && !isConstant(inner[0], inner[1], scaling)
      ? rangeWithoutOutliers(
          inner,
          others
            .map(shown)
            .filter(({ length }) => length > 0)
            .map(endsOf),
          to,
        )
      : full;

  const beyond = [...(full[0] < low ? [full[0]] : []), ...(full[1] > high ? [full[1]] : [])];
  if (beyond.length > 0) {
    notes.push(`The axis is clipped: ${label} reaches ${beyond.map((x) => figure(x, 3)).join(" and ")}.`);
  }
  if (isLog && low === atol && least < atol) {
    notes.push(`The axis ends at ${figure(atol, 1)}, since smaller values of ${label} may be numerical error.`);
  } else if (isLog && least <= 0) notes.push(`Values of ${label} at or below zero lie under the logarithmic axis.`);

  const axis = isLog ? logAxis(label, Float64Array.of(low, high)) : linearAxis(label, [low, high]);
  const overshoot = MAX_OVERSHOOT * (to(high) - to(low));
  const [floor, ceiling] = [from(to(low) - overshoot), from(to(high) + overshoot)];
  const confine = (value: number): number =>
    Math.min(ceiling, Math.max(isLog ? floor || Number.MIN_VALUE : floor, value));
  return { ...axis, notes, clips: least < low || greatest > high, confine };
}

/** @internal */
export function timeAxis(times: readonly number[], { timeScale }: Scaling): Axis {
  const sorted = ascending(times);
  if (timeScale === "log" && sorted[0] > 0) return logAxis("t", sorted);
  return timeScale === "linear" ? linearAxis("t", times, false) : positionAxis("t", times);
}
