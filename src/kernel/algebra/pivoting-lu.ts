// A dense LU with scaled partial pivoting, for members on which the fixed pivot order of the sparse LU fails.
import type { Elimination } from "../../analysis/elimination.js";
import type { Bool, Index } from "../../program/values.js";
import type { Space, Store } from "./space.js";
import type { Factors } from "./sparse-lu.js";

/** Beyond this many unknowns a dense matrix for each lane is too large, and the member fails instead. A choice. */
export const MAX_PIVOTED_UNKNOWNS = 500;

export function pivotingLu(space: Space, plan: Elimination): () => Factors {
  const { b, n } = space;
  const position = space.table(plan.rows.map((i, entry) => i * n + plan.columns[entry]));
  const at = (i: Index, j: Index): Index => i.mul(n).add(j);

  /** Loops skip the work where no lane needs it. Unrolled code selects instead, and stays free of branches. */
  const where = (needed: Bool, work: () => void): void => (space.unrolled ? work() : b.if(needed, work));
  const swap = (wanted: Bool, rows: Store, here: Index, there: Index): void => {
    const [mine, theirs] = [rows(here), rows(there)];
    rows.put(here, wanted.select(theirs, mine));
    rows.put(there, wanted.select(mine, theirs));
  };

  return () => {
    const [w, chosen] = [space.store(n * n), space.store()];
    /** Calls `exchange` with the row that changes place with row `k`. */
    const withChosen = (k: Index, exchange: (wanted: Bool, i: Index) => void): void =>
      space.each(k.add(1), n, (i) => {
        const wanted = chosen(k).eq(i.toInt().toReal());
        where(wanted, () => exchange(wanted, i));
      });

    return {
      factorise(entries) {
        w.set(space.zero);
        space.each(0, plan.rows.length, (entry) => w.put(position(entry), entries(entry)));
        const scale = space.keep((i) => space.largest((j) => w(at(i, j))).reciprocal());

        const regular = b.variable(b.bool(true));
        space.each(0, n, (k) => {
          const [best, largest] = [b.variable(k.toInt().toReal()), b.variable(b.real(0))];
          space.each(k, n, (i) => {
            const size = w(at(i, k)).abs().mul(scale(i));
            const better = size.gt(largest.get());
            best.set(better.select(i.toInt().toReal(), best.get()));
            largest.set(better.select(size, largest.get()));
          });
          chosen.put(k, best.get());
          withChosen(k, (wanted, i) => {
            swap(wanted, scale, k, i);
            space.each(0, n, (j) => swap(wanted, w, at(k, j), at(i, j)));
          });

          const pivot = w(at(k, k));
          const inverse = pivot.reciprocal();
          regular.set(regular.get().and(pivot.isFinite()).and(inverse.isFinite()));
          w.put(at(k, k), inverse);
          space.each(k.add(1), n, (i) => {
            const multiplier = w(at(i, k)).mul(inverse);
            w.put(at(i, k), multiplier);
            where(multiplier.ne(0), () =>
              space.each(k.add(1), n, (j) => w.put(at(i, j), w(at(i, j)).sub(multiplier.mul(w(at(k, j)))))),
            );
          });
        });
        return regular.get();
      },

      solve(right) {
        const x = space.keep(right);
        const eliminate = (i: Index, from: Index | number, to: Index | number): void =>
          space.each(from, to, (j) => x.put(i, x(i).sub(w(at(i, j)).mul(x(j)))));
        space.each(0, n, (k) => withChosen(k, (wanted, i) => swap(wanted, x, k, i)));
        space.each(0, n, (i) => eliminate(i, 0, i));
        space.each(0, n, (step) => {
          const i = b.index(n - 1).sub(step);
          eliminate(i, i.add(1), n);
          x.put(i, x(i).mul(w(at(i, i))));
        });
        return x;
      },

      determinantFlipped: (shift, motion) =>
        space.fold(b.bool(false), (odd, k) => {
          const swapped = chosen(k).ne(k.toInt().toReal());
          const negative = w(at(k, k)).mul(shift).lt(0);
          return odd.xor(swapped.xor(negative).and(swapped.or(motion(k).ne(0))));
        }),
    };
  };
}
