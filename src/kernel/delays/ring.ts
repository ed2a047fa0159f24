// A lane's past: one record for each of its last steps, with a quartic for each unknown that is delayed.
import type { Cell, Rows } from "../../program/builder.js";
import type { Real } from "../../program/values.js";
import { range } from "../../support/arrays.js";
import { NODES } from "../algebra/bernstein.js";
import { either, gap, type Pair } from "../algebra/pair.js";
import type { Space, Store, Vec } from "../algebra/space.js";
import type { Clock } from "../clock.js";
import type { Memory } from "../memory.js";

/** The rows of a record. `delays` says how a breaking point at its start moves, in each direction of the tangents. */
const ROW = { start: 0, length: 2, order: 3, delays: 4 };
/** Records that a window of scheduled steps may have written over, before it was taken back. */
const SPARE = 8;
const DEGREE = NODES.length - 1;

export const recordRows = (series: number, directions: number): number =>
  ROW.delays + directions + (DEGREE + 1) * series;

export class Ring {
  /** The steps that were taken. It is also the number of the record that the next step writes. */
  readonly count: Cell<Real>;
  private readonly rows: Rows<Real>;
  private readonly width: number;

  /** `capacity` is a power of two. */
  constructor(
    private readonly space: Space,
    memory: Memory,
    private readonly clock: Clock,
    private readonly capacity: number,
    private readonly series: number,
    private readonly directions: number,
  ) {
    this.count = memory.real();
    this.width = recordRows(series, directions);
    this.rows = space.b.state(capacity * this.width);
  }

  get oldest(): Real {
    return this.count
      .get()
      .sub(this.capacity - SPARE)
      .max(0);
  }

  record(number: Real): Record {
    const { rows, capacity, width, series, directions, space } = this;
    const first = number
      .sub(
        number
          .mul(1 / capacity)
          .floor()
          .mul(capacity),
      )
      .toInt()
      .mul(width);
    const field = (row: number): Cell<Real> => ({
      get: () => rows.get(first.add(row)),
      set: (x) => rows.set(first.add(row), x),
    });
    const coefficient = (k: number): Store => {
      const at = (i: Parameters<Vec>[0]): typeof first =>
        first.add(i.toInt()).add(ROW.delays + directions + k * series);
      const put: Store["put"] = (i, value) => rows.set(at(i), value);
      const get: Vec = (i) => rows.get(at(i));
      return Object.assign(get, {
        size: series,
        put,
        set: (value: Vec) => space.each(0, series, (i) => put(i, value(i))),
      });
    };
    return {
      start: [field(ROW.start), field(ROW.start + 1)],
      h: field(ROW.length),
      order: field(ROW.order),
      delays: range(directions).map((k) => field(ROW.delays + k)),
      coefficients: range(DEGREE + 1).map(coefficient),
    };
  }

  /** The next record starts now, whether or not it has been written. */
  startOf(number: Real): Pair {
    const { start } = this.record(number);
    return either(
      number.lt(this.count.get()),
      [start[0].get(), start[1].get()],
      this.clock.stepStart ?? this.clock.now,
    );
  }

  /** The same as a span from now. */
  offsetOf(number: Real): Real {
    return gap(this.startOf(number), this.clock.now);
  }
}

export interface Record {
  readonly start: readonly Cell<Real>[];
  /** Of the step as it was tried. A crossing may have cut it short. */
  readonly h: Cell<Real>;
  /** The lowest derivative that jumps at its start. */
  readonly order: Cell<Real>;
  readonly delays: readonly Cell<Real>[];
  /** Of the powers of the fraction of the step. */
  readonly coefficients: readonly Store[];
}

/** The value of one series at a fraction of a record's step, and its derivative by that. */
export function horner({ coefficients }: Record, series: Parameters<Vec>[0], theta: Real): [value: Real, slope: Real] {
  let [value, slope] = [coefficients[DEGREE](series), theta.builder.real(0)];
  for (let k = DEGREE - 1; k >= 0; k--) {
    slope = k === DEGREE - 1 ? value : slope.mul(theta).add(value);
    value = value.mul(theta).add(coefficients[k](series));
  }
  return [value, slope];
}
