// What the coefficients of a Runge-Kutta method say about it. Solving needs none of this.
import { range, sum } from "../support/arrays.js";
import { dissipationMatrix, solveStages, squaresOf } from "./energy.js";
import { atInfinity, dot, orderOf, RESIDUAL } from "./order.js";
import type { RungeKutta, Tableau } from "./types.js";

/** All of it is computed from the coefficients. For an IMEX pair, what concerns stiffness is of the implicit part. */
export interface TableauReport {
  readonly name: string;
  readonly kind: "explicit" | "implicit" | "imex";
  readonly stages: number;
  /** For a pair, with the conditions that couple its parts. It is sought up to 10, and 7 for a pair. */
  readonly order: number;
  /** The order on models whose rates have degree 2 at most. */
  readonly quadraticOrder: number;
  readonly embeddedOrder?: number;
  readonly stageOrder: number;
  /** The order that is kept on stiff linear models with a constant matrix. It is sought up to `order`. */
  readonly weakStageOrder: number;
  /** R(infinity), the limit of the stability function. Infinity if that is unbounded. */
  readonly atInfinity: number;
  /** Whether the solution is the last stage. */
  readonly stifflyAccurate: boolean;
  /**
   * For an IMEX pair, Boscarino's `b w c - 1`, `b w c^2 - 1` and `b w a c - 1/2`, where `w` is the inverse of the
   * implicit matrix, and `a` and `c` are explicit. Very stiff unknowns have order 1 unless the first is zero, and order
   * 2 at most unless all are.
   */
  readonly index1Defects?: readonly [number, number, number];
  /** Salgado and Tomas's criterion. It applies to an implicit method whose diagonal is positive throughout. */
  readonly energy?: {
    /** Whether it is met. No step then adds energy to a model that adds none. */
    readonly stable: boolean;
    readonly positiveWeights: boolean;
    /** The eigenvalues of the dissipation that are not zero, as a form in the state and the stages, ascending. */
    readonly eigenvalues: readonly number[];
  };
}

const vanishes = (x: number): boolean => Math.abs(x) <= RESIDUAL;
const applied = ({ a }: Tableau, x: readonly number[]): number[] => a.map((row) => dot(row, x));
const powers = ({ a }: Tableau, k: number): number[] => a.map((row) => sum(row) ** k);

/** The error of each stage on the solution t^k / k. */
function stageDefects(tableau: Tableau, k: number): number[] {
  const exact = powers(tableau, k);
  return applied(tableau, powers(tableau, k - 1)).map((value, i) => value - exact[i] / k);
}

function isOrthogonalToWeights(tableau: Tableau, defects: number[]): boolean {
  return tableau.a.every(() => {
    const seen = dot(tableau.b, defects);
    const size = Math.max(1, ...defects.map(Math.abs));
    defects = applied(tableau, defects);
    return vanishes(seen / size);
  });
}

function index1Defects(explicit: Tableau, implicit: Tableau): TableauReport["index1Defects"] {
  if (implicit.a.some((row, i) => i > 0 && !row[i])) return undefined;
  const defect = (x: readonly number[], exact: number): number => {
    const solved = solveStages(implicit, (i) => x[i]);
    const value = dot(implicit.b, solved) - exact;
    return vanishes(value) ? 0 : value;
  };
  const c = powers(explicit, 1);
  return [defect(c, 1), defect(powers(explicit, 2), 1), defect(applied(explicit, c), 1 / 2)];
}

/** Of a symmetric matrix, by Jacobi's rotations. */
function eigenvalues(matrix: readonly (readonly number[])[]): number[] {
  const m = matrix.map((row) => [...row]);
  const pairs = range(m.length).flatMap((q) => range(q).map((p) => [p, q]));
  for (let sweep = 0; sweep < 20; sweep++) {
    for (const [p, q] of pairs) {
      if (m[p][q] === 0) continue;
      const angle = Math.atan((2 * m[p][q]) / (m[q][q] - m[p][p])) / 2;
      const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
      const turned = (x: number, y: number): number[] => [cos * x - sin * y, sin * x + cos * y];
      for (const row of m) [row[p], row[q]] = turned(row[p], row[q]);
      for (const k of m.keys()) [m[p][k], m[q][k]] = turned(m[p][k], m[q][k]);
    }
  }
  return m.map((row, i) => row[i]).sort((x, y) => x - y);
}

function energy(tableau: Tableau): TableauReport["energy"] {
  const matrix = dissipationMatrix(tableau);
  if (!matrix) return undefined;
  const sums = matrix.map((row) => -sum(row));
  const form = [[-sum(sums), ...sums], ...matrix.map((row, i) => [sums[i], ...row])];
  const positiveWeights = tableau.b.every((weight) => weight > 0);
  return {
    stable: positiveWeights && squaresOf(matrix) !== undefined,
    positiveWeights,
    eigenvalues: eigenvalues(form).filter((x) => !vanishes(x)),
  };
}

export function propertiesOf({ name, explicit, implicit, bHat }: RungeKutta): TableauReport {
  const parts = [explicit, implicit].filter((part) => part !== undefined);
  const main = parts.at(-1)!;
  const order = orderOf(parts);
  const upTo = (holds: (defects: number[]) => boolean): number =>
    range(order).find((k) => !holds(stageDefects(main, k + 1))) ?? order;
  return {
    ...{ name, stages: main.a.length, order, quadraticOrder: orderOf(parts, 2) },
    kind: !implicit ? "explicit" : explicit ? "imex" : "implicit",
    embeddedOrder: bHat && orderOf(parts.map(({ a }) => ({ a, b: bHat }))),
    stageOrder: upTo((defects) => defects.every(vanishes)),
    weakStageOrder: upTo((defects) => isOrthogonalToWeights(main, defects)),
    atInfinity: implicit ? atInfinity(implicit) : Infinity,
    stifflyAccurate: !!implicit && main.a.every((_, j) => vanishes((main.b[j] ?? 0) - (main.a.at(-1)![j] ?? 0))),
    index1Defects: explicit && implicit && index1Defects(explicit, implicit),
    energy: explicit ? undefined : energy(main),
  };
}
