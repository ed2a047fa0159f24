// Chooses the members that an audit solves again: the hardest, the extreme ones, and some from all over the run. The
// counts are choices.
import { hasFailed } from "../../kernel/status.js";
import type { Batch } from "../../scheduler/batch.js";
import { range } from "../../support/arrays.js";

const SPREAD = 8;
const MAX_COLUMNS = 6;
export const MAX_SAMPLE = SPREAD + 3 + 2 * MAX_COLUMNS;
/** The size of the pilot sample, which stands for a run whose rows never reach the host. */
const PILOT = 256;
/** The most members among which the extremes of the values are sought. A choice. */
const MAX_OBSERVED = 100_000;
const ALL = { first: 0, stride: 1 };

/** The first and last member, and between them a golden-ratio sequence, which cannot alias with a grid. */
export function spread(count: number, size: number): number[] {
  if (count <= size) return range(count);
  return [...new Set([count - 1, ...range(size - 1).map((k) => Math.floor(((k * 0.6180339887498949) % 1) * count))])];
}

/** An audit that has seen no rows asks for no other members than these. */
export const pilotOf = (count: number): number[] => spread(count, PILOT);

interface Extreme {
  value: number;
  member: number;
}

export class AuditSample {
  /** The least and the greatest of the steps, of the rejections and of some columns at their last time. */
  private readonly extremes: [least: Extreme, greatest: Extreme][] = [];

  constructor(private readonly count: number) {}

  /** What to solve and `observe` first, if nothing was observed. */
  get pilot(): number[] {
    return this.extremes.length > 0 ? [] : pilotOf(this.count);
  }

  /** The most informative first. A member with few steps may have skipped a feature that the others resolved. */
  get members(): number[] {
    const [steps = [], rejected = [], ...columns] = this.extremes;
    const found = [...steps.toReversed(), ...columns.flat(), ...rejected.slice(1)].map(({ member }) => member);
    return [...new Set([...found.filter((member) => member >= 0), ...spread(this.count, SPREAD)])];
  }

  /** Consecutive members, from `first` on. In a large run, only the steps of all are looked at. */
  observeRange(batch: Batch, first: number): void {
    const stride = Math.ceil(this.count / MAX_OBSERVED);
    this.observe(batch, (i) => first + i, { first: (stride - (first % stride)) % stride, stride });
  }

  observe({ status, steps, rejected, values }: Batch, memberAt: (position: number) => number, some = ALL): void {
    [steps, rejected, ...spread(values.length, MAX_COLUMNS).map((k) => values[k])].forEach((array, k) => {
      const [least, greatest] = (this.extremes[k] ??= [
        { value: Infinity, member: -1 },
        { value: -Infinity, member: -1 },
      ]);
      const { low, high, lowAt, highAt } = extremesOf(array, status, k === 0 ? ALL : some, least.value, greatest.value);
      if (lowAt >= 0) Object.assign(least, { value: low, member: memberAt(lowAt) });
      if (highAt >= 0) Object.assign(greatest, { value: high, member: memberAt(highAt) });
    });
  }
}

/** Among the last values of members that did not fail, those beyond `low` and `high`. A position is -1 if there is none. */
function extremesOf(
  array: Int32Array | Float64Array,
  status: Int32Array,
  { first, stride }: typeof ALL,
  low: number,
  high: number,
): Record<"low" | "high" | "lowAt" | "highAt", number> {
  const width = array.length / status.length;
  let lowAt = -1;
  let highAt = -1;
  for (let i = first, at = (first + 1) * width - 1; i < status.length; i += stride, at += stride * width) {
    const value = array[at];
    if ((value >= low && value <= high) || hasFailed(status[i])) continue;
    if (value < low) {
      low = value;
      lowAt = i;
    }
    if (value > high) {
      high = value;
      highAt = i;
    }
  }
  return { low, high, lowAt, highAt };
}
