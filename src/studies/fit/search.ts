// The two ways in which a fit descends: from starts that are far from any optimum, and from starts that are near one.
import { Z95 } from "../statistics.js";
import type { Likelihood, Scorer } from "./likelihood.js";
import { type Box, descend, type Descent, type Effort } from "./trust-region.js";

/** The weights of the gaps between intervals, in turn. A loose one lets the intervals follow the data first. */
const TIGHTNESS = [10, 100, 1e3, 1e4, 1e5];
/** Far from an optimum, a rough solution points the way as well as a fine one, in a fraction of the steps. */
const ROUGH_RTOL = 1e-3;
/** Tighter gaps would feel the error of a rough solution. */
const ROUGH_TIGHTNESS = 100;
/** Intervals have joined when no gap is wider than this share of its unknown's size. */
export const WIDEST_GAP = 1e-5;
/** The rise in `nll` that the data reject at the 95 % level, by the likelihood-ratio test with one degree of freedom. */
export const THRESHOLD = Z95 ** 2 / 2;

export type Point = Descent<Likelihood>;

export const valueOf = (point?: Point): number => point?.found?.value ?? Infinity;
export const lowest = (points: readonly Point[]): Point => points.reduce((a, b) => (valueOf(b) < valueOf(a) ? b : a));
export const hasConverged = ({ converged, found }: Point): boolean => converged && found!.gap < WIDEST_GAP;

/** A start at `point` with the bounds of `box`, but for one coordinate that is held at `z`. */
export function holding({ lower, upper }: Box, point: Float64Array, coordinate: number, z: number): Box {
  return { point: point.with(coordinate, z), lower: lower.with(coordinate, z), upper: upper.with(coordinate, z) };
}

/** Searches from all groups of starts in one batch, and gives the results in the same groups. */
export async function inGroups(
  groups: readonly (readonly Box[])[],
  search: (boxes: readonly Box[]) => Promise<Point[]>,
): Promise<Point[][]> {
  const all = await search(groups.flat());
  return groups.map(({ length }) => all.splice(0, length));
}

export class Search {
  private readonly stages: readonly number[];

  /** `rtol` is absent for fixed steps. */
  constructor(
    private readonly scorer: Scorer,
    private readonly settings: { readonly multiple: boolean; readonly maxIterations: number; readonly rtol?: number },
  ) {
    this.stages = settings.multiple ? TIGHTNESS : [0, 0];
  }

  /** At the fit's own tolerance, with the gaps closed. */
  readonly near = (boxes: readonly Box[], onRound?: Effort["onRound"]): Promise<Point[]> =>
    this.descend(boxes, this.stages.at(-1)!, {
      maxIterations: this.settings.maxIterations,
      secant: !this.settings.multiple,
      onRound,
    });

  /** Roughly at first, but for the first `guesses`. `onProgress` is given the number of starts that are done. */
  readonly far = async (boxes: readonly Box[], guesses = 0, onProgress?: (done: number) => void): Promise<Point[]> => {
    const { stages, settings } = this;
    const progress = (stage: number) => (left: number) =>
      onProgress?.(Math.floor(((stage + 1) * boxes.length - left) / stages.length));
    // Over a whole record, the error of a rough solution could lead a good first guess astray.
    const spared = settings.multiple ? 0 : guesses;
    let reached = boxes;
    for (const [stage, tightness] of stages.slice(0, boxes.length > spared ? -1 : 0).entries()) {
      // Each stage may use half of the rounds that the ones before it must leave.
      const maxIterations = Math.floor(settings.maxIterations * (1 - 2 ** -(stage + 1)));
      const effort = { maxIterations, rough: true, onRound: progress(stage) };
      reached = [...reached.slice(0, spared), ...(await this.descend(reached.slice(spared), tightness, effort))];
    }
    return this.near(reached, progress(stages.length - 1));
  };

  private async descend(boxes: readonly Box[], tightness: number, effort: Effort): Promise<Point[]> {
    if (boxes.length === 0) return [];
    const isRough = effort.rough && tightness <= ROUGH_TIGHTNESS && (this.settings.rtol ?? Infinity) < ROUGH_RTOL;
    const tolerances = isRough ? { rtol: ROUGH_RTOL, sensRtol: ROUGH_RTOL } : {};
    return descend(boxes, (points) => this.scorer.score(points, tightness, tolerances), effort);
  }
}
