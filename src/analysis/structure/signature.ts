// The signature method of J. D. Pryce, "A simple structural analysis method for DAEs", BIT 41 (2001).
import { range } from "../../support/arrays.js";
import { assign, invert } from "./assignment.js";

/** For each equation, the highest derivative (0 or 1) of each unknown that it reads. */
type Signature = readonly ReadonlyMap<number, number>[];

export interface Offsets {
  /** How often each equation is differentiated. */
  readonly c: readonly number[];
  /** The highest derivative of each unknown that then appears. */
  readonly d: readonly number[];
}

/** The unknown of each equation in a transversal of the highest value. Some are -1 if there is none. */
export const transversal = (sigma: Signature): number[] =>
  assign(sigma.map((row) => new Map([...row].map(([j, order]) => [j, -order]))));

/** The equations that read each unknown. */
function readers(sigma: Signature): number[][] {
  const columns = sigma.map((): number[] => []);
  sigma.forEach((row, i) => row.forEach((_, j) => columns[j].push(i)));
  return columns;
}

/** Visits every equation, and again each one that a visit names, until none is named. */
function iterateToFixedPoint(n: number, visit: (i: number, again: (i: number) => void) => void): void {
  const pending = new Set(range(n));
  for (const i of pending) {
    pending.delete(i);
    visit(i, (k) => pending.add(k));
  }
}

/** The smallest offsets. No cycle gains, because the transversal has the highest value. */
export function offsets(sigma: Signature, columnOf: readonly number[]): Offsets {
  const rowOf = invert(columnOf);
  const d = rowOf.map((i, j) => sigma[i].get(j)!);
  const c = (i: number): number => d[columnOf[i]] - sigma[i].get(columnOf[i])!;
  iterateToFixedPoint(sigma.length, (i, again) => {
    for (const [j, order] of sigma[i]) {
      if (order + c(i) <= d[j]) continue;
      d[j] = order + c(i);
      again(rowOf[j]);
    }
  });
  return { c: range(sigma.length).map(c), d };
}

/** The index of each unknown: 1 more than the number of times that a perturbation is differentiated on its way there. */
export function unknownIndices(sigma: Signature, columnOf: readonly number[]): number[] {
  const columns = readers(sigma);
  const degrees = invert(columnOf).map((i, j) => -sigma[i].get(j)!);
  iterateToFixedPoint(sigma.length, (i, again) => {
    const j = columnOf[i];
    let highest = 0;
    for (const [k, order] of sigma[i]) if (k !== j) highest = Math.max(highest, order + degrees[k]);
    if (highest - sigma[i].get(j)! <= degrees[j]) return;
    degrees[j] = highest - sigma[i].get(j)!;
    for (const reader of columns[j]) again(reader);
  });
  return degrees.map((degree) => 1 + Math.max(0, degree));
}

/** From a largest matching: the equations that are too many for their unknowns, and the unknowns with too few. */
export function imbalance(sigma: Signature, columnOf: readonly number[]): { rows: number[]; columns: number[] } {
  const rowOf = invert(columnOf);
  const columns = readers(sigma);
  const spread = (
    own: readonly number[],
    other: readonly number[],
    next: (k: number) => Iterable<number>,
  ): number[] => {
    const found = new Set(range(own.length).filter((k) => own[k] < 0));
    for (const k of found) for (const neighbour of next(k)) found.add(other[neighbour]);
    return [...found].sort((a, b) => a - b);
  };
  return { rows: spread(columnOf, rowOf, (i) => sigma[i].keys()), columns: spread(rowOf, columnOf, (j) => columns[j]) };
}
