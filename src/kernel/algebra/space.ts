// Vectors whose code is either unrolled into variables, or loops over memory. The solver is written once for both.
import type { Builder } from "../../program/builder.js";
import type { Bool, Index, Real, Value } from "../../program/values.js";
import { range } from "../../support/arrays.js";

/** A vector, as the formula for its element `i`. */
export type Vec = (i: Index) => Real;

/** A vector that can be written. */
export interface Store extends Vec {
  readonly size: number;
  put(i: Index, value: Real): void;
  /** Element `i` of the new value may read element `i` of the old one, and no other. */
  set(value: Vec): void;
}

/** A sum of vectors with coefficients. */
export type Terms = readonly (readonly [coefficient: number | Real | undefined, vector: Vec])[];

export class Space {
  readonly zero: Vec = () => this.b.real(0);

  constructor(
    readonly b: Builder,
    /** The number of unknowns: the size of a vector, unless another is given. */
    readonly n: number,
    readonly unrolled: boolean,
  ) {}

  /** A space for vectors of another size, unrolled if this one is. */
  sized(n: number): Space {
    return new Space(this.b, n, this.unrolled);
  }

  each(from: number | Index, to: number | Index, body: (i: Index) => void): void {
    const { b } = this;
    if (!this.unrolled) return b.for(from, to, body);
    for (let i = b.index(from).constant!; i < b.index(to).constant!; i++) body(b.index(i));
  }

  /**
   * * For each stage from `first` to `last`: `before`, then `work`, then `after`. They pass values through stores and
   * variables. Looped code has `work` once for all stages, which keeps compile times short.
   */
  stages<T>(
    first: number,
    last: number,
    parts: { before(s: number): void; work(): T; after(s: number, done: T): void },
  ): void {
    const { b } = this;
    const all = range(last + 1).slice(first);
    if (this.unrolled || all.length === 1) {
      return all.forEach((s) => (parts.before(s), parts.after(s, parts.work())));
    }
    b.for(first, last + 1, (stage) => {
      for (const s of all) b.case(stage, s, () => parts.before(s));
      const done = parts.work();
      for (const s of all) b.case(stage, s, () => parts.after(s, done));
    });
  }

  table(values: readonly number[]): (i: Index) => Index {
    return this.unrolled ? (i) => this.b.index(values[i.constant!]) : this.b.indexTable(values);
  }

  /** A vector that lasts to the end of the current block. Its contents are undefined until it is written. */
  store(size = this.n): Store {
    const { b } = this;
    const cells = this.unrolled ? Array.from({ length: size }, () => b.variable(b.real(0))) : undefined;
    const rows = cells ? undefined : b.scratch(size);
    const get: Vec = (i) => (cells ? cells[i.constant!].get() : rows!.get(i));
    const put = (i: Index, value: Real): void => (cells ? cells[i.constant!].set(value) : rows!.set(i, value));
    return Object.assign(get, { size, put, set: (value: Vec) => this.each(0, size, (i) => put(i, value(i))) });
  }

  /** Evaluates a vector into a new store, so that later reads do not compute it again. */
  keep(value: Vec, size = this.n): Store {
    const store = this.store(size);
    store.set(value);
    return store;
  }

  /** Writes several vectors in one pass. */
  assign(...writes: (readonly [Store, Vec])[]): void {
    this.each(0, this.n, (i) => writes.map(([, value]) => value(i)).forEach((value, k) => writes[k][0].put(i, value)));
  }

  fold<T extends Value>(initial: T, step: (total: T, i: Index) => T, size = this.n): T {
    const total = this.b.variable(initial);
    this.each(0, size, (i) => total.set(step(total.get(), i)));
    return total.get();
  }

  /** Whether every element is finite, and not so large that their sum overflows. */
  finite(value: Vec): Bool {
    const add = (total: Real, x: Real): Real => this.b.inLowPrecision(() => total.add(x));
    return this.fold(this.b.real(0), (total, i) => add(total, value(i))).isFinite();
  }

  /** The largest magnitude, to the digits of f32 at least, or infinity if any element is not finite. */
  largest(value: Vec, size = this.n): Real {
    const { b } = this;
    const [largest, sum] = [b.variable(b.real(0)), b.variable(b.real(0))];
    this.each(0, size, (i) => {
      const element = value(i);
      b.inLowPrecision(() => {
        const magnitude = element.abs();
        largest.set(i.constant === 0 ? magnitude : largest.get().max(magnitude));
        // `max` may drop a NaN, so the sum is what detects one.
        sum.set(sum.get().add(magnitude));
      });
    });
    return sum.get().isFinite().select(largest.get(), Infinity);
  }

  /** Terms whose coefficient is zero or missing cost nothing, and their vectors are never read. */
  sum(terms: Terms): Vec {
    return (i) => terms.reduce((total, [c, vector]) => (c ? total.add(vector(i).mul(c)) : total), this.b.real(0));
  }

  /** `sum_j coefficients[j] * vectors[j]` */
  combine(coefficients: readonly (number | Real)[], vectors: readonly Vec[]): Vec {
    return this.sum(vectors.map((vector, j) => [coefficients[j], vector]));
  }
}

export function plus(x: Vec, y: Vec): Vec {
  return (i) => x(i).add(y(i));
}

export function minus(x: Vec, y: Vec): Vec {
  return (i) => x(i).sub(y(i));
}

export function times(x: Vec, factor: Real | number): Vec {
  return (i) => x(i).mul(factor);
}
