// The stages of an explicit, diagonally implicit or IMEX table:
//
//   Z_i = base_i + sum_j a_ij K_j,   K_j = h f(t + c_j h, y + Z_j),
//
// with one sum for each part of the right side. Z is an increment from the integrator's state y.
import type { Triangle } from "../../../methods/types.js";
import type { Cell } from "../../../program/builder.js";
import type { Real } from "../../../program/values.js";
import { plus, times, type Vec } from "../../algebra/space.js";
import type { ModelTime } from "../../clock.js";
import type { Field } from "../../dynamics.js";
import type { Integrator } from "../../integrator.js";
import type { StageSolver } from "./stage-solver.js";

/** One part of the right side, with its coefficients. */
export interface Part {
  readonly f: Field;
  readonly implicit: boolean;
  readonly a: Triangle;
  /** Its own stage times, where they differ from the table's. */
  readonly c?: readonly number[];
}

export interface StageTable {
  readonly c: readonly number[];
  /** The explicit part, then the implicit one. Either may be missing. */
  readonly parts: readonly Part[];
  readonly stepSize: Real;
  /** How far after the integrator's time the step begins. Default: 0. */
  readonly offset?: Real;
  /** Default: zero. */
  base?(stage: number): Vec;
  /** For a first stage that is explicit, the rate of each part there, if that is known. */
  readonly firstRates?: readonly Vec[];
  /** The guess for the stage that follows the given ones. Default: the last of them. */
  guess?(stages: readonly Vec[]): Vec;
  /** For a diagonal whose entries differ: called before each implicit stage, with `1 / a_ii` in `invGamma`. */
  readonly variableDiagonal?: { readonly invGamma: Cell<Real>; factorise(): void };
}

export interface Stages {
  readonly z: readonly Vec[];
  /** By part and stage. */
  readonly k: readonly (readonly Vec[])[];
}

export const gammaOf = (a: Triangle): number => a.at(-1)!.at(-1)!;

/** The parts of a model that has them, with these coefficients. */
export function partsOf<T extends { a: Triangle }>(
  { model }: Integrator,
  tables: { explicit?: T; implicit?: T },
): (Part & T)[] {
  return (["explicit", "implicit"] as const).flatMap((kind) =>
    model[kind] ? [{ ...tables[kind]!, implicit: kind === "implicit", f: model[kind] }] : [],
  );
}

export function solveStages(integrator: Integrator, table: StageTable, solver?: StageSolver): Stages {
  const { b, space, clock, y } = integrator;
  const { c, parts, stepSize, offset = b.real(0), variableDiagonal } = table;
  const h = stepSize.mul(clock.direction);
  const base = (s: number): Vec => table.base?.(s) ?? space.zero;
  const rate = (f: Field, t: ModelTime, z: Vec): Vec => times(f(t, space.keep(plus(y, z))), h);
  const first = parts.at(-1)!.a[0][0] ? 0 : 1;
  const stores = c.slice(first).map(() => space.store());
  const z = first > 0 ? [base(0), ...stores] : stores;
  const k = parts.map(() => c.map(() => space.store()));
  if (first > 0) {
    const rates = parts.map(({ f }, p) =>
      table.firstRates ? times(table.firstRates[p], h) : rate(f, clock.time(offset), z[0]),
    );
    space.assign(...rates.map((value, p) => [k[p][0], value] as const));
  }

  // In a large model the stages share one copy of their code, so their inputs are passed in these variables.
  const stageOffsets = parts.map(() => b.variable(b.real(0)));
  const [known, guess] = [space.store(), table.guess || !solver ? space.store() : space.keep(base(0))];
  space.stages(first, c.length - 1, {
    before(s) {
      parts.forEach((part, p) => stageOffsets[p].set(offset.add(stepSize.mul((part.c ?? c)[s]))));
      variableDiagonal?.invGamma.set(1 / parts.at(-1)!.a[s][s]);
      known.set(parts.map((part, p) => space.combine(part.a[s].slice(0, s), k[p])).reduce(plus, base(s)));
      if (table.guess) guess.set(table.guess(z.slice(0, s)));
    },
    work() {
      const stageTimes = stageOffsets.map((span) => clock.time(span.get()));
      variableDiagonal?.factorise();
      solver?.solve(stageTimes.at(-1)!, known, guess);
      const stage = solver ? guess : known;
      const rates = parts.map(({ f, implicit, a }, p) =>
        implicit
          ? solver!.stageIncrement({
              t: stageTimes[p],
              h,
              known,
              z: stage,
              invGamma: variableDiagonal?.invGamma.get() ?? 1 / gammaOf(a),
            })
          : rate(f, stageTimes[p], stage),
      );
      return { stage, rates };
    },
    after(s, { stage, rates }) {
      space.assign([stores[s - first], stage], ...rates.map((value, p) => [k[p][s], value] as const));
    },
  });
  return { z, k };
}
