// Sums over the rows of a design, for each cell.
import { hasFailed } from "../kernel/status.js";
import { ExactSum } from "../summary/exact-sum.js";
import { BLOCK } from "../summary/reduce.js";
import { LanewiseError } from "../support/errors.js";
import { LIMITS } from "../support/limits.js";
import type { Laid } from "./designs.js";
import { sampleOf, unresolvedCells, type Variation } from "./resolution/resolution.js";
import { type Cell, cellsOf, type Setting } from "./study.js";

/** The unit grows once a distance is this many units, which keeps sums of fourth powers far from overflow. */
const MAX_DISTANCE = 2 ** 100;

export interface Terms {
  /** For each sum, the power in which its terms hold the values. */
  readonly degrees: readonly number[];
  /** Adds the terms of one row. `values` are those of its members, less a typical value, in the cell's unit. */
  add(sums: Float64Array, values: Float64Array, point: () => Float64Array): void;
}

export interface RowSums {
  readonly cell: Cell;
  readonly rows: number;
  /** The unit of the values in the sums. */
  readonly unit: number;
  /** NaN if the cell varies only by numerical error. */
  readonly sums: readonly number[];
}

class CellSums {
  rows = 0;
  /** A power of two near the distances, so that it adds no rounding error. It is 0 until the values differ. */
  unit = 0;
  /** The row that is being gathered. */
  readonly values: Float64Array;
  /** Those of the terms, and then those of all distances and of their squares. */
  readonly sums: ExactSum[];
  private readonly degrees: readonly number[];
  private readonly block: Float64Array;
  private centre = NaN;
  private readonly least = { member: 0, value: Infinity };
  private readonly greatest = { member: 0, value: -Infinity };
  private readonly sample: Float64Array;

  constructor(
    readonly cell: Cell,
    private readonly terms: Terms,
    width: number,
    sampleSize: number,
  ) {
    this.degrees = [...terms.degrees, 1, 2];
    this.values = new Float64Array(width);
    this.block = new Float64Array(this.degrees.length);
    this.sums = this.degrees.map(() => new ExactSum());
    this.sample = new Float64Array(sampleSize).fill(NaN);
  }

  /** `sampled` has, for each member of the row that is in the sample, its positions in the row and in the sample. */
  addRow(firstMember: number, sampled: readonly (readonly [number, number])[], point: () => Float64Array): void {
    const { values, least, greatest, block } = this;
    if (values.includes(NaN)) return;
    if (this.rows++ === 0) this.centre = values[0];
    for (const [k, position] of sampled) this.sample[position] = values[k];
    for (let k = 0; k < values.length; k++) {
      if (values[k] < least.value) [least.member, least.value] = [firstMember + k, values[k]];
      if (values[k] > greatest.value) [greatest.member, greatest.value] = [firstMember + k, values[k]];
    }
    const span = Math.min(greatest.value - least.value, 2 ** 1023);
    if (span === 0) return;
    if (span / MAX_DISTANCE >= this.unit) this.changeUnit(2 ** Math.floor(Math.log2(span)));
    for (let k = 0; k < values.length; k++) {
      values[k] = values[k] / this.unit - this.centre / this.unit;
      block[block.length - 2] += values[k];
      block[block.length - 1] += values[k] * values[k];
    }
    this.terms.add(block, values, point);
  }

  endBlock(): void {
    this.block.forEach((term, k) => this.sums[k].add(term));
    this.block.fill(0);
  }

  get variation(): Variation {
    const { cell, sample, least, greatest } = this;
    const [mean, square] = this.sums.slice(-2).map(({ value }) => value / (this.rows * this.values.length));
    return { cell, sample, least, greatest, sd: this.unit * Math.sqrt(Math.max(0, square - mean * mean)) };
  }

  private changeUnit(unit: number): void {
    this.degrees.forEach((degree, k) => {
      const factor = (this.unit / unit) ** degree;
      this.block[k] *= factor;
      this.sums[k].multiply(factor);
    });
    this.unit = unit;
  }
}

/** A row counts only if all its members have a value. */
export async function sumRows(setting: Setting, { width, point }: Laid, terms: Terms): Promise<RowSums[]> {
  const { request, access, warn } = setting;
  const cells = cellsOf(request);
  if (cells.length * width > LIMITS.indices) {
    throw new LanewiseError(
      `The table would have about ${cells.length * width} rows, and the limit is ${LIMITS.indices}. Use fewer times in \`save\` or fewer \`columns\`.`,
    );
  }
  const times = request.times.length;
  const sample = { members: sampleOf(request.members.count), steps: 0 };
  const positions = new Map(sample.members.map((member, position) => [member, position]));
  const state = cells.map((cell) => new CellSums(cell, terms, width, positions.size));
  const total = request.members.count / width;
  const sampled: [number, number][] = [];
  let [row, known] = [0, undefined as Float64Array | undefined];
  const currentPoint = (): Float64Array => (known ??= point(row));

  for await (const { batch, first, inputs } of access.pieces(0, request.members.count)) {
    for (let i = 0; i < inputs.count; i++) {
      const member = (first + i) % width;
      const failed = hasFailed(batch.status[i]);
      for (const { cell, values } of state)
        values[member] = failed ? NaN : batch.values[cell.column][i * times + cell.time];
      if (!failed && positions.has(first + i)) {
        sampled.push([member, positions.get(first + i)!]);
        sample.steps = Math.max(sample.steps, batch.steps[i]);
      }
      if (member < width - 1) continue;
      for (const own of state) own.addRow(row * width, sampled, currentPoint);
      [row, known, sampled.length] = [row + 1, undefined, 0];
      if (row % BLOCK === 0 || row === total) for (const own of state) own.endBlock();
    }
  }
  const fewest = state.reduce((least, { rows }) => Math.min(least, rows), total);
  if (fewest < total) {
    warn(
      `Up to ${total - fewest} of ${total} base rows were left out, since one of their members failed or had no value. ` +
        "The inputs are then no longer independent, so the indices are biased. Narrow the distributions.",
    );
  }
  const unresolved = await unresolvedCells(
    setting,
    state.map(({ variation }) => variation),
    sample,
  );
  return state.map(({ cell, rows, unit, sums }) => ({
    ...{ cell, rows, unit },
    sums: sums.slice(0, -2).map(({ value }) => (unresolved.has(cell) ? NaN : value)),
  }));
}
