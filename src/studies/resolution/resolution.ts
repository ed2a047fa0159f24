// Finds the cells of a study whose variation between members is not resolved, but is integration error or rounding.
// The error is measured, not assumed: some members are solved again, and the differences are set against the variation.
import { FORMATS } from "../../program/ir.js";
import { range, sum } from "../../support/arrays.js";
import type { Cell, Setting } from "../study.js";
import { type Finding, KEPT, warningsOf } from "./findings.js";
import { type Probe, type Reference, References } from "./references.js";

/** Enough to tell a ratio of two standard deviations within about a fifth. */
const SAMPLE_SIZE = 32;
/** Where the error's deviation is this share of the column's, indices are inexact, and then empty. Choices. */
const INEXACT = 0.05;
const UNRESOLVED = 0.5;
/** A sample that varies this many times less than all members has missed a tail. A choice. */
const MISSED_TAIL = 3;
/** Variation that changes by this factor with the tolerance or the precision is their error. A choice. */
const CHANGED = 10;
/** A deviation within this many epsilons of a column's size is put down to rounding. A choice. */
const ROUNDING = 30;

/** What a run found of one cell, in the rows that count. */
export interface Variation {
  readonly cell: Cell;
  /** Over all members. */
  readonly sd: number;
  /** The values of the sampled members, with NaN for one that does not count. */
  readonly sample: Float64Array;
  readonly least: { readonly member: number; readonly value: number };
  readonly greatest: { readonly member: number; readonly value: number };
}

/** Steps of the golden ratio, which fall in with no period of a design. */
export function sampleOf(count: number): number[] {
  if (count <= SAMPLE_SIZE) return range(count);
  return [...new Set(range(SAMPLE_SIZE).map((k) => Math.floor(((k * 0.6180339887498949) % 1) * count)))];
}

/** A cell that is still in doubt. */
interface Doubt extends Probe {
  readonly sd: number;
  /** Whether the last two members are the extreme ones, which stand for a tail that the sample has missed. */
  readonly hasTail: boolean;
  /** The members' values in the run, and in the last reference. */
  readonly values: Float64Array;
  last?: { readonly reference: Reference; readonly values: Float64Array };
  /** The share of the variation that is error. */
  share?: number;
}

const finite = (values: Float64Array): number[] => [...values].filter(Number.isFinite);

/** The size of a typical value: the median. */
function sizeOf(values: Float64Array): number {
  const sizes = finite(values.map(Math.abs)).sort((a, b) => a - b);
  return sizes[sizes.length >> 1];
}

/** NaN for fewer than two values. */
function sdOf(values: Float64Array): number {
  const distances = finite(values).map((x, _, [first]) => x / 2 - first / 2);
  const mean = sum(distances.map((x) => x / distances.length));
  return distances.length > 1 ? 2 * Math.hypot(...distances.map((x) => (x - mean) / Math.sqrt(distances.length))) : NaN;
}

/** The deviation of the errors, with that of rounding the values. An error that all members share does no harm. */
function errorOf(values: Float64Array, truths: Float64Array): number {
  return Math.hypot(sdOf(values.map((x, k) => x - truths[k])) || 0, Number.EPSILON * sizeOf(values) || 0);
}

function errorShare({ values, sd, hasTail }: Doubt, truths: Float64Array): number {
  if (!hasTail) return errorOf(values, truths) / sdOf(values);
  const [[least, greatest], [low, high]] = [values.subarray(-2), truths.subarray(-2)];
  const tail = Math.abs(1 - (high / 2 - low / 2) / (greatest / 2 - least / 2));
  return Math.max(errorOf(values.subarray(0, -2), truths) / sd, tail || 0);
}

function doubtOf({ cell, sd, sample, least, greatest }: Variation, members: readonly number[]): Doubt {
  const hasTail = sd > 0 && !(sd <= MISSED_TAIL * sdOf(sample));
  const pairs = [...members.map((member, k) => ({ member, value: sample[k] })), ...(hasTail ? [least, greatest] : [])];
  const counted = pairs.filter(({ value }) => !Number.isNaN(value));
  const values = Float64Array.from(counted, ({ value }) => value);
  return { cell, sd, hasTail, values, members: counted.map(({ member }) => member) };
}

/** Tightens the tolerance until each cell agrees with the run, or two references agree. Returns the cells left. */
async function tighten(references: References, all: Doubt[], findings: Finding[]): Promise<Doubt[]> {
  let doubts = all;
  const compare = async (reference: Reference, isLast: boolean): Promise<boolean> => {
    const found = await references.solve(reference, doubts);
    if (!found) return false;
    doubts = doubts.filter((doubt, k) => {
      const { cell, last, sd } = doubt;
      const truths = found[k];
      const variation = sdOf(truths);
      if (sd === 0 && !(variation > 0)) return false;
      doubt.share = sd === 0 ? Infinity : errorShare(doubt, truths);
      doubt.last = { reference, values: truths };
      // A reference cannot vouch for a variation within its own tolerance, or for an error that it shares.
      if (!isLast && (variation <= reference.rtol * sizeOf(truths) || references.repeatsSteps(reference))) return true;
      if (doubt.share < INEXACT) return false;
      if (!last || !(errorOf(last.values, truths) < INEXACT * variation)) return true;
      findings.push({ cell, kind: doubt.share < UNRESOLVED ? "inexact" : "unresolved", cure: last.reference.options });
      return false;
    });
    return true;
  };

  let solved = 0;
  for (const reference of references.tighter) {
    if (doubts.length === 0 || !(await compare(reference, reference === references.tighter.at(-1)))) break;
    solved++;
  }
  if (solved === 0 && doubts.length > 0) await compare(references.alike, true);
  // A column that is constant in the run has no indices to take back.
  return doubts.filter(({ sd, share = Infinity }) => sd > 0 && share >= INEXACT);
}

/** Of cells that disagree at every tolerance, those whose variation is real and chaotic. */
async function chaoticAmong(references: References, doubts: readonly Doubt[]): Promise<Doubt[]> {
  const single = doubts.length > 0 ? await references.solve(references.single, doubts) : undefined;
  const unchanged = doubts.filter(({ last }, k) => {
    const ratio = single ? sdOf(single[k]) / sdOf(last!.values) : NaN;
    return ratio < CHANGED && ratio > 1 / CHANGED;
  });
  const lockstep = unchanged.length > 0 ? await references.solve(references.lockstep, unchanged) : undefined;
  return unchanged.filter((_, k) => !lockstep || sdOf(lockstep[k]) !== 0);
}

/**
 * Warns of each column whose variation is not resolved, and returns the cells that must have no indices.
 * `members` are those of the sample, and `steps` is the most that one of them took.
 */
export async function unresolvedCells(
  setting: Setting,
  variations: readonly Variation[],
  { members, steps }: { members: readonly number[]; steps: number },
): Promise<Set<Cell>> {
  const references = new References(setting, steps);
  const findings: Finding[] = [];
  const doubts = variations.map((one) => doubtOf(one, members)).filter(({ members }) => members.length > 1);
  const { epsilon } = FORMATS[setting.access.precision];
  const persistent: Doubt[] = [];
  for (const doubt of await tighten(references, doubts, findings)) {
    const { cell, sd, values, last, share = Infinity } = doubt;
    if (share < UNRESOLVED) findings.push({ cell, kind: "inexact" });
    else if (sd <= ROUNDING * epsilon * sizeOf(values)) findings.push({ cell, kind: "rounding" });
    else if (!last) findings.push({ cell, kind: "unchecked" });
    else if (last.reference === references.alike) findings.push({ cell, kind: "steps" });
    else if (CHANGED * sdOf(last.values) > sdOf(values)) persistent.push(doubt);
    else findings.push({ cell, kind: sizeOf(last.values) < sdOf(values) ? "zero" : "integration" });
  }
  const chaotic = new Set(await chaoticAmong(references, persistent));
  for (const doubt of persistent) findings.push({ cell: doubt.cell, kind: chaotic.has(doubt) ? "chaotic" : "noise" });

  for (const warning of warningsOf(setting, findings)) setting.warn(warning);
  return new Set(findings.filter(({ kind }) => !KEPT.includes(kind)).map(({ cell }) => cell));
}
