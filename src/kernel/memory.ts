import type { Cell } from "../program/builder.js";
import type { Bool, Real } from "../program/values.js";
import type { Pair } from "./algebra/pair.js";
import type { Space, Store } from "./algebra/space.js";

/** A copy of a lane's persistent variables. */
interface Snapshot {
  save(): void;
  load(): void;
}

export interface PairCell {
  get(): Pair;
  set(value: Pair): void;
}

export interface Flag {
  get(): Bool;
  set(value: Bool | boolean): void;
}

/**
 * The variables that persist from step to step. They are saved between dispatches, and restored by a rollback. Scalars
 * start at zero, and vectors are undefined until they are written.
 */
export class Memory {
  private readonly cells: Cell<Real>[] = [];
  private readonly stores: Store[] = [];
  private readonly spaces = new Map<Store, Space>();

  constructor(private readonly space: Space) {}

  real(): Cell<Real> {
    const { b } = this.space;
    this.cells.push(b.variable(b.real(0)));
    return this.cells.at(-1)!;
  }

  pair(): PairCell {
    const parts = [this.real(), this.real()];
    return {
      get: () => [parts[0].get(), parts[1].get()],
      set: (value) => parts.forEach((part, k) => part.set(value[k])),
    };
  }

  flag(): Flag {
    const cell = this.real();
    return {
      get: () => cell.get().gt(0),
      set: (on) => cell.set(typeof on === "boolean" ? Number(on) : on.select(1, 0)),
    };
  }

  /** An unrolled kernel may also have vectors of a looped `space`. */
  vector(size?: number, space = this.space): Store {
    this.stores.push(space.store(size));
    this.spaces.set(this.stores.at(-1)!, space);
    return this.stores.at(-1)!;
  }

  /** Runs `make`. Returns its result, and a function that allocates a copy of the variables that it created. */
  tracking<T>(make: () => T): [made: T, copy: () => Snapshot] {
    const [firstCell, firstStore] = [this.cells.length, this.stores.length];
    const made = make();
    const [cells, stores] = [this.cells.slice(firstCell), this.stores.slice(firstStore)];
    return [made, () => this.localCopy(cells, stores)];
  }

  /** Allocates a copy that lasts to the end of the current block. */
  localCopy(cells = this.cells, stores = this.stores): Snapshot {
    const { space } = this;
    const scalars = cells.map(() => space.b.variable(space.b.real(0)));
    const vectors = stores.map(({ size }) => space.store(size));
    return {
      save() {
        cells.forEach((cell, k) => scalars[k].set(cell.get()));
        stores.forEach((store, k) => vectors[k].set(store));
      },
      load() {
        cells.forEach((cell, k) => cell.set(scalars[k].get()));
        stores.forEach((store, k) => store.set(vectors[k]));
      },
    };
  }

  /** Allocates a copy, which lasts between dispatches, of all variables created so far. */
  snapshot(): Snapshot {
    const { space, cells } = this;
    const scalars = space.b.state(cells.length);
    const vectors = this.stores.map((store) => ({ store, rows: space.b.state(store.size) }));
    const copy = (move: (vector: (typeof vectors)[number], i: Parameters<Store>[0]) => void): void => {
      for (const own of new Set(this.spaces.values())) {
        const alike = vectors.filter(({ store }) => this.spaces.get(store) === own);
        for (const size of new Set(alike.map(({ store }) => store.size))) {
          own.each(0, size, (i) => alike.forEach((vector) => vector.store.size === size && move(vector, i)));
        }
      }
    };
    return {
      save() {
        cells.forEach((cell, k) => scalars.set(k, cell.get()));
        copy(({ store, rows }, i) => rows.set(i, store(i)));
      },
      load() {
        cells.forEach((cell, k) => cell.set(scalars.get(k)));
        copy(({ store, rows }, i) => store.put(i, rows.get(i)));
      },
    };
  }
}
