// Solves with the block triangular matrix of a system and its tangents, by one factorisation of the diagonal block.
import type { Elimination } from "../../analysis/elimination.js";
import type { Space } from "./space.js";
import type { Factors } from "./sparse-lu.js";

/** `space` is that of the whole system, and `primal` that of the model's own unknowns. */
export function blockLu(space: Space, primal: Space, plan: Elimination, newFactors: () => Factors): () => Factors {
  const { n } = primal;
  const { count, rows, columns } = plan.tangents!;
  const [row, column] = [space.table(rows), space.table(columns)];

  return () => {
    const factors = newFactors();
    const below = space.store(rows.length);
    return {
      primal: factors,
      factorise(entries, shift) {
        below.set((e) => entries(e.add(plan.rows.length)));
        return factors.factorise(entries, shift);
      },
      solve(right) {
        const x = space.keep(right);
        const first = factors.solve(x);
        primal.each(0, n, (i) => x.put(i, first(i)));
        space.each(0, rows.length, (e) => x.put(row(e), x(row(e)).sub(below(e).mul(x(column(e))))));
        space.each(1, count + 1, (k) => {
          const solution = factors.solve((i) => x(k.mul(n).add(i)));
          primal.each(0, n, (i) => x.put(k.mul(n).add(i), solution(i)));
        });
        return x;
      },
      // A growing mode may be present only in the tangents, so their motion counts too.
      determinantFlipped: (shift, motion) =>
        factors.determinantFlipped(shift, (i) =>
          space.fold(space.b.real(0), (total, k) => total.add(motion(k.mul(n).add(i)).abs()), count + 1),
        ),
    };
  };
}
