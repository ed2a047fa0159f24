// A ring buffer with one record for each recent step, which holds a quartic for each delayed unknown.
import type { Cell, Rows } from "../../program/builder.js";
import type { Real } from "../../program/values.js";
import { range } from "../../support/arrays.js";
import { NODES } from "../algebra/bernstein.js";
import { pairSelect, pairDiff, type Pair } from "../algebra/pair.js";
import type { Space, Store, Vec } from "../algebra/space.js";
import type { Clock } from "../clock.js";
import type { Memory } from "../memory.js";

/** The rows of a record. `dtdp` holds the sensitivities of the time of a breaking point at its start. */
const ROW = { start: 0, h: 2, order: 3, dtdp: 4 };
/** The oldest records are never read, since scheduled steps that were rolled back may have overwritten them. A choice. */
const ROLLBACK_RECORDS = 8;
const DEGREE = NODES.length - 1;

export const recordRows = (series: number, directions: number): number => ROW.dtdp + directions + (DEGREE + 1) * series;

export class StepRing {
  /** The number of accepted steps, which is also the number of the record that the next step writes. */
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
      .sub(this.capacity - ROLLBACK_RECORDS)
      .max(0);
  }

  record(number: Real): StepRecord {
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
      const at = (i: Parameters<Vec>[0]): typeof first => first.add(i.toInt()).add(ROW.dtdp + directions + k * series);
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
      h: field(ROW.h),
      order: field(ROW.order),
      dtdp: range(directions).map((k) => field(ROW.dtdp + k)),
      coefficients: range(DEGREE + 1).map(coefficient),
    };
  }

  /** The next record starts now, whether or not it has been written. */
  startOf(number: Real): Pair {
    const { start } = this.record(number);
    return pairSelect(
      number.lt(this.count.get()),
      [start[0].get(), start[1].get()],
      this.clock.stepStart ?? this.clock.now,
    );
  }

  /** The start of a record, relative to the current time. */
  offsetOf(number: Real): Real {
    return pairDiff(this.startOf(number), this.clock.now);
  }
}

export interface StepRecord {
  readonly start: readonly Cell<Real>[];
  /** The size of the trial step. An event may have ended the step earlier. */
  readonly h: Cell<Real>;
  /** The lowest derivative that jumps at its start. */
  readonly order: Cell<Real>;
  readonly dtdp: readonly Cell<Real>[];
  /** The monomial coefficients in theta, the fraction of the step. */
  readonly coefficients: readonly Store[];
}

/** The value of one series at a fraction of a record's step, and its derivative by that. */
export function horner(
  { coefficients }: StepRecord,
  series: Parameters<Vec>[0],
  theta: Real,
): [value: Real, slope: Real] {
  let [value, slope] = [coefficients[DEGREE](series), theta.builder.real(0)];
  for (let k = DEGREE - 1; k >= 0; k--) {
    slope = k === DEGREE - 1 ? value : slope.mul(theta).add(value);
    value = value.mul(theta).add(coefficients[k](series));
  }
  return [value, slope];
}
