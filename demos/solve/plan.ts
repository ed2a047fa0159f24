// Turns settings into a plan: plain data from which both the run and its command line are made, so that they agree.
import type { Outline } from "../read/worker.js";
import { along, asDistribution, centreOf, isSweep, type Range, rangeOf, rounded, shareOf } from "../state/inputs.js";
import { type Input, MAX, type Settings, type View } from "../state/settings.js";

export type Axis = Range & { readonly n: number };

export interface Plan {
  /** A `member` is one cell of the heat map, over time. */
  readonly view: View | "member";
  readonly from: number;
  readonly to: number;
  /** Without it, the end only. */
  readonly save?: Axis;
  readonly columns: readonly string[];
  readonly set: readonly (readonly [name: string, value: number])[];
  readonly vary: readonly Axis[];
  readonly sample?: { readonly inputs: readonly Input[]; readonly count: number; readonly seed: number };
  readonly estimate: readonly Range[];
  readonly sens: readonly string[];
  readonly relative: boolean;
  readonly solving: Pick<Settings, "backend" | "precision" | "method" | "rtol" | "dt">;
}

/** The settings cannot give this view. The message says what to change. */
export class Unready extends Error {}

export const BINS = 60;
/** How far a logarithmic time axis reaches below its end. */
const DECADES = 8;
const MAX_MAP_SIDE = 1000;
const PHASE = { members: 64, times: 801 };

/** The names that the settings choose, or ones that the model has in their place. */
export function chosen(
  settings: Settings,
  { parameters, columns }: Outline,
): Record<"column" | "against" | "x" | "y", string> & { inputs: Input[]; sens: string[] } {
  const among = (names: readonly string[], name?: string): string => (names.includes(name!) ? name! : names[0]);
  const given = new Map(settings.inputs.map((input) => [input.name, input]));
  const inputs = parameters.flatMap((name) => given.get(name) ?? []);
  const varied = inputs.filter(({ kind }) => kind !== "value").map(({ name }) => name);
  const axes = [...new Set([...varied, ...parameters])];
  const without = (names: readonly string[], name: string): string[] => names.filter((other) => other !== name);
  const [column, x] = [among(columns, settings.column), among(axes, settings.x)];
  const sens = parameters.filter((name) => (settings.sens ?? axes.slice(0, 4)).includes(name));
  return {
    ...{ inputs, column, x, sens: sens.slice(0, MAX.sens) },
    against: among(without(columns, column), settings.against),
    y: among(without(axes, x), settings.y),
  };
}

export function timeRange({ from, to, logTime }: Settings): Range {
  if (!logTime || to <= 0) return { name: "t", kind: "lin", a: from, b: to };
  return { name: "t", kind: "log", a: from > 0 ? from : rounded(to / 10 ** DECADES, 12), b: to };
}

export const momentOf = ({ at, from, to }: Settings): number => (at !== undefined && at >= from && at <= to ? at : to);

/** Sweeps alone make a grid. Beside a distribution they are drawn too, so that all members form one population. */
function population(varied: Input[], count: number, seed: number): Partial<Plan> {
  const n = Math.round(count ** (1 / varied.length));
  const fits = 2 ** varied.length <= 2 * count && n > 1;
  if (varied.every(isSweep) && (fits || varied.length === 0)) return { vary: varied.map((range) => ({ ...range, n })) };
  return { sample: { inputs: varied.map(asDistribution), count, seed } };
}

/** The position along an axis that is nearest to a value. */
export const cellOf = (axis: Axis, value: number): number =>
  Math.max(0, Math.min(axis.n - 1, Math.round(shareOf(axis, value) * (axis.n - 1)) || 0));

/** `defaults` has the model's own value of each parameter. */
export function planOf(
  settings: Settings,
  outline: Outline,
  defaults: ReadonlyMap<string, number>,
  count: number,
  view: Plan["view"] = settings.view,
): Plan {
  const { from, to, seed, backend, precision, method, rtol, dt, relative } = settings;
  if (!(from < to)) throw new Unready("The end time must come after the start.");
  const { inputs, column, against, x, y, sens } = chosen(settings, outline);
  const varied = inputs.filter(({ kind }) => kind !== "value");
  const centres = (some: Input[]): Plan["set"] => some.map((input) => [input.name, centreOf(input)]);
  const save = { ...timeRange(settings), n: settings.times };
  const base: Plan = {
    ...{ view, from, to: momentOf(settings), columns: [column], vary: [], estimate: [], sens: [], relative },
    set: centres(inputs.filter(({ kind }) => kind === "value")),
    solving: { backend, precision, method, rtol, dt },
  };

  switch (view) {
    case "fan":
      return { ...base, to, save, ...population(varied, count, seed) };
    case "histogram":
      if (varied.length === 0)
        throw new Unready("Give a parameter a sweep or a distribution, to have members to count.");
      return { ...base, ...population(varied, count, seed) };
    case "sens":
      if (sens.length === 0) throw new Unready("Choose a parameter to differentiate by.");
      return { ...base, to, save, sens, ...population(varied, count, seed) };
    case "phase":
      if (!against) throw new Unready("A phase plot needs two unknowns or outputs.");
      return {
        ...{ ...base, to, columns: [against, column], save: { ...save, n: Math.max(save.n, PHASE.times) } },
        ...population(varied, Math.min(count, PHASE.members), seed),
      };
    case "sobol": {
      if (varied.length === 0) throw new Unready("Give the parameters to compare a sweep or a distribution each.");
      // Sobol points are most even in powers of two.
      const rows = 2 ** Math.max(4, Math.round(Math.log2(count / (varied.length + 2))));
      return { ...base, sample: { inputs: varied.map(asDistribution), count: rows, seed } };
    }
    case "fit":
      if (varied.length === 0) throw new Unready("Give each parameter to estimate a sweep: its ends are the bounds.");
      return { ...base, estimate: varied.map(rangeOf) };
    case "heat":
    case "member": {
      if (!y) throw new Unready("A heat map needs two parameters.");
      const n = Math.max(2, Math.min(MAX_MAP_SIDE, Math.round(Math.sqrt(count))));
      const axes = [x, y].map((name): Axis => {
        const own = inputs.find((input) => input.name === name);
        return { ...rangeOf(own ?? { name, kind: "value", a: defaults.get(name) || 0, b: 0 }), n };
      });
      const flat = axes.find(({ a, b }) => !(a < b));
      if (flat) throw new Unready(`The range of ${flat.name} must rise.`);
      const set = centres(inputs.filter(({ name }) => name !== x && name !== y));
      if (view === "heat") return { ...base, set, vary: axes };
      const cell = axes.map((axis, k) => [axis.name, along(axis, cellOf(axis, settings.pick![k]) / (n - 1))] as const);
      return { ...base, to, save, set: [...cell, ...set] };
    }
  }
}

/** The member counts to solve in turn: one that draws at once, then finer ones. */
export function stagesOf({ view, count }: Settings): number[] {
  const early = view === "fit" ? [] : view === "phase" ? [9] : view === "heat" ? [576, 10_000] : [128, 2048, 40_000];
  return [...early.filter((size) => 4 * size <= count), count];
}
