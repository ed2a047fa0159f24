// Profile likelihoods. All sides advance in step, so that each round is one batch. A refit that is caught in a local
// optimum makes an interval too narrow, so each end is verified by a search from many starts.
import { range } from "../../support/arrays.js";
import type { Estimated } from "./estimated.js";
import type { Optima } from "./optima.js";
import { ProfileSide, REFUTED } from "./profile-side.js";
import { startsAround } from "./saddles.js";
import { hasConverged, inGroups, lowest, type Point, type Search, THRESHOLD, valueOf } from "./search.js";
import type { Profile } from "./types.js";
import { covarianceOf } from "./uncertainty.js";

/** The times that the ends may be refuted and looked for again. A choice. */
const MAX_ROUNDS = 12;
/** The other valleys that are followed from each end. A choice. */
const MAX_VALLEYS = 2;

export interface Profiles {
  readonly profiles: Profile[];
  readonly warnings: string[];
  /** The best point of all that were met. */
  readonly lowest: Point;
  /** The optima of other valleys that the refits came upon. */
  readonly valleys: readonly Point[];
}

/** Gives new points each time, which are spread over the bounds. They hold the parameters alone. */
export type Spread = () => readonly (readonly number[])[];

class Profiler {
  readonly sides: ProfileSide[];
  /** Every point below the threshold shows, for each parameter, that its interval reaches so far. */
  readonly accepted: Point[] = [];
  readonly valleys: Point[] = [];

  constructor(
    private readonly search: Search,
    private readonly optima: Optima,
    parameters: number,
    private readonly spread: Spread,
  ) {
    const { best, seen } = optima;
    this.sides = covarianceOf(best.found!, parameters).flatMap((row, i) =>
      ([-1, 1] as const).map((direction) => new ProfileSide(best, i, direction, Math.sqrt(row[i]))),
    );
    this.note([best, ...seen]);
  }

  async run(): Promise<void> {
    for (let round = 0; round < MAX_ROUNDS; round++) {
      await this.walk();
      if (await this.extend()) continue;
      const unverified = this.sides.filter(({ end, isVerified }) => end && !isVerified);
      if (unverified.length === 0) return;
      await this.verify(unverified);
    }
  }

  private note(points: readonly Point[]): void {
    for (const one of points) if (valueOf(one) < valueOf(this.optima.best) + THRESHOLD) this.accepted.push(one);
  }

  private async walk(): Promise<void> {
    for (;;) {
      const trials = this.sides.flatMap((side) => [side.next() ?? []].flat().map((box) => ({ side, box })));
      if (trials.length === 0) return;
      const points = await this.search.near(trials.map(({ box }) => box));
      this.note(points);
      trials.forEach(({ side }, k) => side.accept(points[k]));
    }
  }

  /** Moves each side on to the outermost accepted point beyond its end, such as another optimum. Says if any moved. */
  private async extend(): Promise<boolean> {
    const level = valueOf(this.optima.best) + THRESHOLD - REFUTED;
    const clear = this.accepted.filter((one) => valueOf(one) < level);
    const moves = this.sides.flatMap((side) => {
      const reach = (one: Point): number => side.direction * side.z(one);
      const outermost = clear.reduce((a, b) => (reach(b) > reach(a) ? b : a));
      return reach(outermost) > reach(side.end ?? side.last) ? [{ side, outermost }] : [];
    });
    const points = await this.search.near(
      moves.map(({ side, outermost }) => side.held(outermost.point, side.z(outermost))),
    );
    this.note(points);
    await this.resume(moves.map(({ side }, k) => [side, points[k]]));
    return moves.length > 0;
  }

  /** Refits each end from its neighbour, from around itself, from every optimum, and from all over the bounds. */
  private async verify(sides: readonly ProfileSide[]): Promise<void> {
    const { best, others } = this.optima;
    const near = sides.map((side) => {
      const end = side.end!;
      const starts = [side.last, best, ...others].map(({ point }) => side.held(point, side.z(end)));
      return [...starts, ...(end.found ? startsAround(end) : [])];
    });
    const far = sides.map((side) => {
      // The starts share their bounds, so those that meet go on as one.
      const { point, lower, upper } = side.held(side.last.point, side.z(side.end!));
      return this.spread().map((own) => ({
        ...{ lower, upper },
        point: point.map((x, i) => (i === side.coordinate ? x : (own[i] ?? x))),
      }));
    });
    // With one parameter, nothing is left to spread.
    const spread = this.sides.length > 2 ? far : far.map(() => []);
    const found = [await inGroups(near, this.search.near), await inGroups(spread, this.search.far)];
    const refuted = sides.flatMap((side, k): [ProfileSide, Point][] => {
      const refit = lowest([side.end!, ...found[0][k], ...found[1][k]]);
      this.note([refit]);
      if (valueOf(refit) < valueOf(best) + THRESHOLD - REFUTED) return [[side, refit]];
      const level = valueOf(refit) + REFUTED;
      side.isVerified = true;
      side.hasConverged = [side.end!, ...found[0][k]].some((one) => valueOf(one) <= level && hasConverged(one));
      return [];
    });
    await this.explore(sides.map((side, k) => ({ end: side.end!, refits: [...found[0][k], ...found[1][k]] })));
    await this.resume(refuted);
  }

  /** A valley that is too high at an end may be low enough beyond it, so its refit goes on with all parameters free. */
  private async explore(ends: readonly { end: Point; refits: readonly Point[] }[]): Promise<void> {
    const starts = ends.flatMap(({ end, refits }) => {
      const known = [end];
      for (const refit of refits.filter(hasConverged).sort((a, b) => valueOf(a) - valueOf(b))) {
        if (known.every((other) => Math.abs(valueOf(other) - valueOf(refit)) > REFUTED)) known.push(refit);
      }
      return known.slice(1, 1 + MAX_VALLEYS);
    });
    const { lower, upper } = this.optima.best;
    const points = await this.search.far(starts.map(({ point }) => ({ point, lower, upper })));
    this.note(points);
    this.valleys.push(...points);
  }

  /** A side that goes on in another valley follows it inward too, for as long as that lowers its curve. */
  private async resume(moves: readonly (readonly [ProfileSide, Point])[]): Promise<void> {
    for (const [side, point] of moves) side.resume(point);
    let going = moves.map(([side]) => ({ side, at: side.points.length - 2 }));
    while ((going = going.filter(({ at }) => at >= 0)).length > 0) {
      const points = await this.search.near(
        going.map(({ side, at }) => side.held(side.points[at + 1].point, side.z(side.points[at]))),
      );
      this.note(points);
      going = going.flatMap(({ side, at }, k) => {
        if (!(valueOf(points[k]) < valueOf(side.points[at]) - REFUTED)) return [];
        side.points[at] = points[k];
        return [{ side, at: at - 1 }];
      });
    }
  }
}

/** Why an end cannot be relied on, if it cannot. */
function doubtOf(side: ProfileSide, input: Estimated): string | undefined {
  if (side.isAtBound) return undefined;
  const value = Number(input.valueAt(side.z(side.last)).toPrecision(6));
  const subject = `The ${side.direction > 0 ? "upper" : "lower"} end of the profile of ${input.name}`;
  if (!side.isVerified)
    return `${subject} is open, since its refits did not converge. It lies beyond ${value}. Tighten \`rtol\`.`;
  if (!side.end!.found) return `${subject} is open, since the model could not be solved beyond ${value}.`;
  if (side.hasConverged) return undefined;
  return `${subject} may lie further out, since its refit did not converge. Raise \`maxIterations\`, or tighten \`rtol\`.`;
}

export async function profilesOf(
  search: Search,
  optima: Optima,
  inputs: readonly Estimated[],
  spread: Spread,
): Promise<Profiles> {
  const profiler = new Profiler(search, optima, inputs.length, spread);
  await profiler.run();
  const { sides, accepted, valleys } = profiler;
  const profiles = range(inputs.length).map((i): Profile => {
    const [input, below, above] = [inputs[i], sides[2 * i], sides[2 * i + 1]];
    const [low, high] = [below, above].map((side) => (side.isVerified ? input.valueAt(side.crossing) : NaN));
    const curve = [...below.curve.reverse(), optima.best, ...above.curve];
    const values = curve.map(({ point }) => input.valueAt(point[i]));
    return { name: input.name, low, high, values, nll: curve.map(({ found }) => found!.nll) };
  });
  const warnings = sides.flatMap((side) => doubtOf(side, inputs[side.coordinate]) ?? []);
  return { profiles, warnings, lowest: lowest(accepted), valleys };
}
