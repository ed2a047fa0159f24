// Sequential quadratic programming for many starts in step. The Hessians are differences of exact gradients, which
// cost only more members in one batch.
import { Matrix } from "ml-matrix";
import { range, sum } from "../../support/arrays.js";
import type { Linear, Node, Stages } from "./stages.js";
import { type Iterate, iterateOf, type Step, stepOf, type Terms, weighted } from "./subproblem.js";

const MAX_HALVINGS = 12;
const DECREASE = 1e-4;

export interface Limits {
  readonly tolerance: number;
  readonly maxIterations: number;
  /** The relative error of a cost. */
  readonly accuracy: number;
}

export interface Search {
  /** Absent if the start could not be solved. */
  iterate?: Iterate;
  iterations: number;
  stalled: boolean;
  /** The residual at which it ends. */
  readonly goal: number;
}

/** One batch for lists of nodes. A list in which any fails gives nothing. */
async function lineariseAll(stages: Stages, lists: readonly (readonly Node[])[]): Promise<(Linear[] | undefined)[]> {
  const all = await stages.linearise(lists.flat());
  let next = 0;
  return lists
    .map(({ length }) => all.slice(next, (next += length)))
    .map((own) => (own.includes(undefined) ? undefined : (own as Linear[])));
}

async function hessiansOf(
  stages: Stages,
  iterates: readonly Iterate[],
  terms: Terms,
  accuracy: number,
): Promise<(Matrix[] | undefined)[]> {
  const { free } = stages;
  const m = iterates[0].nodes[0].u.length;
  const share = Math.min(1e-2, Math.sqrt(accuracy));
  const nudges = iterates.map(({ nodes }) => {
    const sizes = range(free).map((i) => nodes.reduce((most, { x }) => Math.max(most, Math.abs(x[i])), 0) || 1);
    return nodes.map(({ u, stage }) => [
      ...sizes.map((size) => share * size),
      // Towards the middle, since the model need not be defined beyond the bounds.
      ...u.map((x, j) => {
        const [low, high] = [terms.lower[stage * m + j], terms.upper[stage * m + j]];
        return share * (high - low) * (x - low < high - x ? 1 : -1);
      }),
    ]);
  });
  const nudged = iterates.map(({ nodes }, s) =>
    nodes.flatMap((node, k) =>
      nudges[s][k].map((by, j) =>
        j < free
          ? { ...node, x: node.x.with(j, node.x[j] + by) }
          : { ...node, u: node.u.with(j - free, node.u[j - free] + by) },
      ),
    ),
  );
  return (await lineariseAll(stages, nudged)).map((linear, s) => {
    const { multipliers, linear: here } = iterates[s];
    return (
      linear &&
      nudges[s].map((sizes, k) => {
        const base = weighted(here[k].jacobian, multipliers[k]);
        const rows = new Matrix(
          sizes.map((by, j) =>
            weighted(linear[k * sizes.length + j].jacobian, multipliers[k]).map((x, i) => (x - base[i]) / by),
          ),
        );
        return rows.clone().add(rows.transpose()).div(2);
      })
    );
  });
}

function moved({ nodes }: Iterate, { changes }: Step, share: number, { lower, upper }: Terms): Node[] {
  return nodes.map(({ stage, x, u }) => {
    const free = changes[stage].length - u.length;
    const bounded = (value: number, i: number): number => {
      // What the program put on a bound must be right on it.
      const near = 1e-11 * (upper[i] - lower[i]);
      return value < lower[i] + near ? lower[i] : value > upper[i] - near ? upper[i] : value;
    };
    return {
      stage,
      x: x.map((value, i) => (i < free ? value + share * changes[stage][i] : value)),
      u: u.map((value, j) => bounded(value + share * changes[stage][free + j], stage * u.length + j)),
    };
  });
}

/**
 * The Lagrangian, with a penalty on the gaps that only has to outweigh the change in the multipliers. It therefore
 * fades near the solution, where a plain penalty would refuse full steps.
 */
function meritOf(from: Iterate, { shifts, changes }: Step): { merit: (at: Iterate) => number; slope: number } {
  const penalty = ({ gaps }: Iterate): number =>
    sum(gaps.map((gap, k) => sum(gap.map((x, i) => 2 * Math.abs(shifts[k][i] * x)))));
  const du = changes.flatMap((change, k) => change.slice(from.gaps[k].length));
  return {
    merit: (at) =>
      at.cost + sum(at.gaps.map((gap, k) => sum(gap.map((x, i) => from.multipliers[k][i] * x)))) + penalty(at),
    slope: Math.min(0, sum(du.map((x, i) => x * from.gradient[i])) - penalty(from)),
  };
}

/** With a cost in small units, or controls in large ones, any guess would meet a plain tolerance. */
function scaleOf({ kkt, cost }: Iterate, { lower, upper }: Terms): number {
  const widest = Math.max(...upper.map((high, i) => high - lower[i]));
  return Math.min(1, Math.max(kkt, Math.abs(cost) / widest));
}

/** A search that can go no further need only meet the plain tolerance. */
export const hasConverged = ({ iterate, goal, stalled }: Search, tolerance: number): boolean =>
  iterate !== undefined && iterate.kkt <= (stalled ? tolerance : goal);

export async function optimise(
  stages: Stages,
  starts: readonly (readonly Node[])[],
  terms: Terms,
  { tolerance, maxIterations, accuracy }: Limits,
  onRound: (unfinished: number) => void,
): Promise<Search[]> {
  const first = await lineariseAll(stages, starts);
  const searches = starts.map((nodes, s): Search => {
    const iterate = first[s] && iterateOf(nodes, first[s], terms);
    return { iterate, iterations: 0, stalled: false, goal: tolerance * (iterate ? scaleOf(iterate, terms) : 1) };
  });
  for (;;) {
    const going = searches.filter(
      (x) => x.iterate && x.iterate.kkt > x.goal && !x.stalled && x.iterations < maxIterations,
    );
    onRound(going.length);
    if (going.length === 0) return searches;
    const hessians = await hessiansOf(
      stages,
      going.map(({ iterate }) => iterate!),
      terms,
      accuracy,
    );
    let trials = going.flatMap((search, s) => {
      search.stalled = true;
      const [from, own] = [search.iterate!, hessians[s]];
      const step = own && stepOf(from, own, terms);
      return step ? [{ search, from, step, ...meritOf(from, step) }] : [];
    });

    for (let halvings = 0; halvings <= MAX_HALVINGS && trials.length > 0; halvings++) {
      const share = 2 ** -halvings;
      const points = trials.map(({ from, step }) => moved(from, step, share, terms));
      const linear = await lineariseAll(stages, points);
      trials = trials.filter(({ search, from, merit, slope }, s) => {
        const iterate = linear[s] && iterateOf(points[s], linear[s], terms);
        if (!iterate) return true;
        const rise = merit(iterate) - merit(from);
        // The last steps gain less than the error of the cost, and only the residual can judge them.
        const unseen = rise <= accuracy * Math.abs(from.cost) && iterate.kkt < from.kkt / 2;
        if (!(rise < DECREASE * share * slope || unseen)) return true;
        Object.assign(search, { iterate, iterations: search.iterations + 1, stalled: false });
        return false;
      });
    }
  }
}
