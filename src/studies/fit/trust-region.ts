// Gauss-Newton within bounds and a trust region (Moré 1978), for many starts in step, so that each round is one batch.
import { range } from "../../support/arrays.js";
import { cholesky } from "./cholesky.js";
import { bfgsUpdate } from "./secant.js";

/** A negative log-likelihood near a point. */
export interface Quadratic {
  readonly value: number;
  readonly gradient: Float64Array;
  /** Row by row. */
  readonly hessian: Float64Array;
}

export interface Box {
  readonly point: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** The rounds that it has had before. */
  readonly iterations?: number;
  /** What an earlier search found at the point. */
  readonly found?: Quadratic;
}

export interface Descent<Q extends Quadratic> extends Box {
  /** Absent if the start could not be solved. */
  readonly found?: Q;
  readonly converged: boolean;
  readonly iterations: number;
}

/** A point that cannot be solved gives nothing. */
export type Evaluate<Q> = (points: readonly Float64Array[]) => Promise<(Q | undefined)[]>;

const FIRST_RADIUS = 0.1;
const MIN_RADIUS = 1e-11;
/** A step whose predicted gain is below this moves the estimates by a thousandth of their standard errors. */
const NEGLIGIBLE_GAIN = 5e-7;
/** The error of the integration may hide a gain of this much, and no step then succeeds. */
const HIDDEN_GAIN = 1e-2;
/** A rough search ends at this gain, or after this many poor short steps in a row, which its own error may cause. */
const ROUGH = { gain: 0.05, setbacks: 4 };
/** Two starts are merged within half a standard error and a hundredth of the bounds. Only the next best few are compared. */
const MET = { rise: 0.125, distance: 0.01, candidates: 8 };
/** Gauss-Newton counts as slow once this many rounds in a row have each gained less than this. Choices. */
const SLOW = { rounds: 4, gain: 0.2 };

export interface Effort {
  readonly maxIterations: number;
  /** Whether another search follows, so that this one need only come near an optimum. */
  readonly rough?: boolean;
  /** Whether a slow descent may update its matrix by BFGS, which would fill in a band. */
  readonly secant?: boolean;
  readonly onRound?: (unfinished: number) => void;
}

/** Of `b` with as many entries of `a`, from `first` on. */
function dot(a: Float64Array, b: Float64Array, first = 0): number {
  let total = 0;
  for (let i = 0; i < b.length; i++) total += a[first + i] * b[i];
  return total;
}

function dampedStep({ gradient, hessian }: Quadratic, fixed: (number | undefined)[], radius: number): Float64Array {
  const n = gradient.length;
  const step = new Float64Array(n);
  // Backward, so that the full rows of the parameters follow the band of the nodes.
  const free: number[] = [];
  for (let i = n - 1; i >= 0; i--) {
    if (fixed[i] === undefined) free.push(i);
    else step[i] = fixed[i]!;
  }
  const m = free.length;
  const right = new Float64Array(free.map((i) => -gradient[i] - dot(hessian, step, i * n)));
  const size = Math.hypot(...right);
  if (size === 0) return step;

  // Newton's iteration on the damping, for a step whose length is about the radius.
  const matrix = new Float64Array(m * m);
  let damping = (1e-12 * size) / radius;
  for (let pass = 0; pass < 30; pass++) {
    for (let a = 0; a < m; a++) {
      for (let b = 0; b <= a; b++) matrix[a * m + b] = hessian[free[a] * n + free[b]];
      matrix[a * m + a] = matrix[a * m + a] * (1 + 1e-14) + damping;
    }
    const solve = cholesky(matrix, m);
    if (!solve) {
      damping *= 100;
      continue;
    }
    const solution = solve(right);
    const length = Math.sqrt(dot(solution, solution));
    free.forEach((i, k) => (step[i] = solution[k]));
    if (length <= 1.2 * radius) break;
    damping += ((length / radius - 1) * length ** 2) / dot(solution, solve(solution));
  }
  return step;
}

/** A coordinate that would leave the box stops at its bound, and the others are solved for again. */
function boundedStep({ point, lower, upper }: Box, model: Quadratic, radius: number): Float64Array {
  const { gradient } = model;
  const fixed: (number | undefined)[] = Array.from(point, (x, i) =>
    (x <= lower[i] && gradient[i] >= 0) || (x >= upper[i] && gradient[i] <= 0) ? 0 : undefined,
  );
  for (;;) {
    const step = dampedStep(model, fixed, radius);
    const room = (i: number): number => (step[i] > 0 ? upper[i] : lower[i]) - point[i];
    const blocked = range(point.length).filter((i) => fixed[i] === undefined && Math.abs(step[i]) > Math.abs(room(i)));
    if (blocked.length === 0) return step;
    const first = blocked.reduce((a, b) => (room(a) / step[a] <= room(b) / step[b] ? a : b));
    fixed[first] = room(first);
  }
}

function gainOf({ gradient, hessian }: Quadratic, step: Float64Array): number {
  return -step.reduce((total, x, i) => total + x * (gradient[i] + dot(hessian, step, i * step.length) / 2), 0);
}

/** Starts that share their arrays of bounds, and that an earlier search has brought together, go on as one. */
export async function descend<Q extends Quadratic>(
  boxes: readonly Box[],
  evaluate: Evaluate<Q>,
  effort: Effort,
): Promise<Descent<Q>[]> {
  const leaders = boxes.filter(({ found }) => !found);
  const positions = new Map(leaders.map((box, k) => [box, k]));
  for (const box of boxes.filter(({ found }) => found).sort((a, b) => a.found!.value - b.found!.value)) {
    const leader = leaders.slice(-MET.candidates).find((other) => hasMet(box, other));
    positions.set(box, leader ? positions.get(leader)! : leaders.push(box) - 1);
  }
  const descents = await descendEach(leaders, evaluate, effort);
  return boxes.map((box) => descents[positions.get(box)!]);
}

function hasMet({ point, found, lower }: Box, leader: Box): boolean {
  if (lower !== leader.lower || !leader.found || found!.value > leader.found.value + MET.rise) return false;
  const apart = point.map((x, i) => x - leader.point[i]);
  return apart.every((x) => Math.abs(x) < MET.distance) && Math.abs(gainOf(leader.found, apart)) < MET.rise;
}

async function descendEach<Q extends Quadratic>(
  boxes: readonly Box[],
  evaluate: Evaluate<Q>,
  { maxIterations, rough, secant, onRound }: Effort,
): Promise<Descent<Q>[]> {
  const first = await evaluate(boxes.map(({ point }) => point));
  const all = boxes.map(({ point, lower, upper, iterations = 0 }, k) => ({
    point,
    lower,
    upper,
    found: first[k],
    converged: false,
    iterations,
    radius: FIRST_RADIUS,
    setbacks: 0,
    slowRounds: 0,
    updated: undefined as Float64Array | undefined,
  }));
  for (let going = all.filter(({ found }) => found); going.length > 0;) {
    const trials = going.flatMap((one) => {
      const propose = (): [Float64Array, number] => {
        const model = one.updated ? { ...one.found!, hessian: one.updated } : one.found!;
        const step = boundedStep(one, model, one.radius);
        return [step, gainOf(model, step)];
      };
      let [step, gain] = propose();
      // An updated matrix may overrate the curvature, so Gauss-Newton alone decides on convergence.
      if (one.updated && !(gain > NEGLIGIBLE_GAIN && one.radius > MIN_RADIUS)) {
        [one.updated, one.slowRounds] = [undefined, 0];
        [step, gain] = propose();
      }
      if (rough && one.setbacks >= ROUGH.setbacks && one.radius < FIRST_RADIUS / 1000) return [];
      if (rough && gain < ROUGH.gain && Math.hypot(...step) < one.radius / 2) return [];
      const stuck = !(one.radius > MIN_RADIUS);
      if (stuck || !(gain > NEGLIGIBLE_GAIN)) {
        // Only a step that the region does not hold back shows what is left to gain.
        const left = gainOf(one.found!, boundedStep(one, one.found!, Math.max(one.radius, FIRST_RADIUS / 10)));
        one.converged = left <= (one.setbacks > 0 ? HIDDEN_GAIN : NEGLIGIBLE_GAIN);
        if (one.converged || stuck) return [];
      }
      if (one.iterations >= maxIterations) return [];
      const point = one.point.map((x, i) => Math.min(one.upper[i], Math.max(one.lower[i], x + step[i])));
      return [{ one, point, gain, length: Math.hypot(...step) }];
    });
    onRound?.(trials.length);
    const results = trials.length > 0 ? await evaluate(trials.map(({ point }) => point)) : [];
    trials.forEach(({ one, point, gain, length }, k) => {
      const ratio = gain > 0 ? (one.found!.value - (results[k]?.value ?? Infinity)) / gain : -1;
      one.iterations++;
      one.slowRounds = ratio * gain < SLOW.gain ? one.slowRounds + 1 : 0;
      if (!secant || one.slowRounds < SLOW.rounds) one.updated = undefined;
      else if (results[k] && ratio > -1) {
        const change = results[k].gradient.map((x, i) => x - one.found!.gradient[i]);
        one.updated = bfgsUpdate(
          one.updated ?? one.found!.hessian,
          point.map((x, i) => x - one.point[i]),
          change,
        );
      }
      one.setbacks = ratio > 0.25 ? 0 : one.setbacks + 1;
      one.radius =
        ratio > 0.75 ? Math.max(one.radius, 2 * length) : ratio > 0.25 ? one.radius : Math.min(one.radius, length) / 3;
      if (ratio > 1e-4) [one.point, one.found] = [point, results[k]];
    });
    going = trials.map(({ one }) => one);
  }
  return all;
}
