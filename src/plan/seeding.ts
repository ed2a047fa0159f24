// Lays the directions of a run over the lanes of each member.
import type { Problem } from "../analysis/problem.js";
import type { Seeding } from "../analysis/tangents/types.js";
import type { Scheme } from "../kernel/family.js";
import { stepCost, UNROLL_LIMITS } from "../kernel/kernel.js";
import type { Method } from "../methods/types.js";
import { cached } from "../support/arrays.js";
import type { Sens } from "./sens.js";

export type Backend = "cpu" | "webgpu";

/**
 * * The most unknowns and tangents in one unrolled lane. A GPU keeps a dozen such vectors in its registers. Choices.
 */
const MAX_LANE_WIDTH: Record<Backend, number> = { cpu: 100, webgpu: 24 };
/** A lane that loops over memory anyway shares each factorisation among this many directions. A choice. */
const LOOPED_DIRECTIONS = 8;

/** What differs between the two phases of a run from a steady state. */
export interface PhaseSeeding {
  readonly constantInputs: readonly number[];
  readonly givenStart: boolean;
  readonly logarithmic: boolean;
}

/** The weights that are inputs of the kernel. They follow the model's own inputs. */
export const weightsOf = ({ directions }: Sens): number[] => directions.flat().flatMap(({ weight }) => weight ?? []);

function seedingOf(sens: Sens, { defaults, size }: Problem, perLane: number, phase: PhaseSeeding): Seeding {
  let next = defaults.length;
  const directions = sens.directions.map((seeds) =>
    seeds.map(({ input, weight }) => (weight === undefined ? { input } : { input, weight: next++ })),
  );
  const { constantInputs, givenStart, logarithmic } = phase;
  return {
    ...{ method: sens.method, relative: sens.relative, directions, perLane, constantInputs, logarithmic },
    laneInput: next,
    startInputs: givenStart ? next + 1 : undefined,
    inputs: next + 1 + (givenStart ? perLane * size : 0),
  };
}

const costs = new WeakMap<Problem, Map<Method, number>>();

/** Cached, since counting the operations of all formulas takes longer than a short run. */
export function costOf(problem: Problem, { method, family }: Scheme): number {
  if (!costs.has(problem)) costs.set(problem, new Map());
  return cached(costs.get(problem)!, method, () => stepCost({ problem, method, family, pivoting: problem.index > 1 }));
}

/** As many directions in a lane as its code can hold unrolled. `build` makes the problem of a seeding. */
export function seeded(
  {
    sens,
    phase,
    primal,
    scheme,
    backend,
  }: { sens: Sens; phase: PhaseSeeding; primal: Problem; scheme: Scheme; backend: Backend },
  build: (seeding: Seeding) => Problem,
): { seeding: Seeding; problem: Problem } {
  const total = sens.directions.length;
  const attempt = (most: number): ReturnType<typeof seeded> => {
    const seeding = seedingOf(sens, primal, Math.ceil(total / Math.ceil(total / most)), phase);
    return { seeding, problem: build(seeding) };
  };
  if (sens.method === "difference") return attempt(1);

  const limit = UNROLL_LIMITS[backend];
  const fitting = Math.floor(limit / costOf(primal, scheme)) - 1;
  let most = Math.min(total, fitting, Math.max(1, Math.floor(MAX_LANE_WIDTH[backend] / primal.size) - 1));
  while (most > 0) {
    const found = attempt(most);
    const cost = costOf(found.problem, scheme);
    if (cost <= limit) return found;
    most = Math.min(found.seeding.perLane - 1, Math.floor((found.seeding.perLane * limit) / cost));
  }
  return attempt(LOOPED_DIRECTIONS);
}
