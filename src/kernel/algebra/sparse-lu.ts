import type { Elimination } from "../../analysis/elimination.js";
import type { Bool, Index, Real } from "../../program/values.js";
import type { Space, Vec } from "./space.js";

/** The factors of a matrix `shift - J`. They last to the end of the block that made them. */
export interface Factors {
  /** Factorises the entries, numbered as in the plan. Returns false if a pivot is too small or not finite. */
  factorise(entries: Vec, shift: Real): Bool;
  solve(right: Vec): Vec;
  /**
   * Whether the determinant of some diagonal block has the opposite sign to its limit for h -> 0. J then has a real
   * eigenvalue above the shift. Unknowns whose `motion` is zero are left out.
   */
  determinantFlipped(shift: Real, motion: Vec): Bool;
  /** For a system with tangents, the factors of the block of the model's own unknowns. */
  readonly primal?: Factors;
}

/**
 * How pivots are tested. `smallness` compares each with the shift, which needs the identity as mass matrix. `growth`
 * compares it with its entry before the elimination. Fixed steps have no error test, and so use `both`.
 */
export type PivotTest = "smallness" | "growth" | "both";

export function sparseLu(space: Space, plan: Elimination, pivotTest: PivotTest): () => Factors {
  const { b, n } = space;
  const [row, column, lower, upper, firstUpdate, update] = [
    plan.rows,
    plan.columns,
    plan.lower,
    plan.upper,
    plan.firstUpdate,
    plan.updates,
  ].map((values) => space.table(values));
  // A choice: pivots may cost a third of the digits, or two thirds where constraints are eliminated.
  const allowed = Math.cbrt(1 / b.format.epsilon) ** (pivotTest === "growth" ? 2 : 1);
  const pivotByBlock = space.table(plan.blocks.flat());
  const endsBlock = b.realTable(plan.blocks.flatMap((block) => block.map((_, i) => Number(i === block.length - 1))));

  return () => {
    // L below the diagonal, U above, and the reciprocals of the pivots on it.
    const w = space.store(plan.rows.length);
    return {
      factorise(entries, shift) {
        w.set(entries);
        const [worst, total] = [b.variable(b.real(0)), b.variable(b.real(0))];
        space.each(0, n, (k) => {
          const pivot = w(k);
          const inverse = pivot.reciprocal();
          w.put(k, inverse);
          b.inLowPrecision(() => {
            if (pivotTest !== "growth") worst.set(worst.get().add(inverse.mul(shift).abs()));
            const scale = pivotTest === "both" ? entries(k).abs().add(shift.abs()) : entries(k).abs();
            if (pivotTest !== "smallness") worst.set(worst.get().add(pivot.abs().div(scale)));
            total.set(total.get().add(pivotTest === "growth" ? inverse : pivot));
          });
          space.each(lower(k), lower(k.add(1)), (l) => {
            const multiplier = w(l).mul(inverse);
            w.put(l, multiplier);
            space.each(upper(k), upper(k.add(1)), (u) => {
              const target = update(firstUpdate(l).add(u));
              w.put(target, w(target).sub(multiplier.mul(w(u))));
            });
          });
        });
        // A well-sized pivot adds at most about 2 to `worst`.
        return worst
          .get()
          .add(total.get())
          .isFinite()
          .and(worst.get().lt(allowed + 2 * n));
      },

      solve(right) {
        const x = space.keep(right);
        space.each(0, n, (k) => {
          const known = x(row(k));
          space.each(lower(k), lower(k.add(1)), (l) => x.put(row(l), x(row(l)).sub(w(l).mul(known))));
        });
        space.each(0, n, (step) => {
          const k = b.index(n - 1).sub(step);
          const rest = b.variable(x(row(k)));
          space.each(upper(k), upper(k.add(1)), (u) => rest.set(rest.get().sub(w(u).mul(x(column(u))))));
          x.put(row(k), rest.get().mul(w(k)));
        });
        return x;
      },

      determinantFlipped(shift, motion) {
        const [odd, found] = [b.variable(b.bool(false)), b.variable(b.bool(false))];
        const signed = (k: Index): Real => b.inLowPrecision(() => w(k).mul(shift));
        // The blocks need examining only if some pivot differs in sign from the shift, which is rare.
        b.if(space.fold(b.real(0), (least, k) => least.min(signed(k))).lt(0), () =>
          space.each(0, n, (i) => {
            const k = pivotByBlock(i);
            const sofar = odd.get().xor(
              signed(k)
                .lt(0)
                .and(motion(row(k)).ne(0)),
            );
            const last = endsBlock(i).eq(1);
            odd.set(sofar.and(last.not()));
            found.set(found.get().or(sofar.and(last)));
          }),
        );
        return found.get();
      },
    };
  };
}
