// Takes tangents through a restart whose time moves with the inputs. While one cause and its effects are worked off,
// the tangents follow that moving time: s + y' delay. Causes that coincide may move apart, so they take turns.
import type { ShiftPlan } from "../../analysis/tangents/types.js";
import { any, type Bool, type Real } from "../../program/values.js";
import { range } from "../../support/arrays.js";
import type { Store, Vec } from "../algebra/space.js";
import type { Integrator } from "../integrator.js";

/** One for each direction. */
export type Delays = readonly Real[];

export interface Shifts {
  /** Nonzero for each mode that is due to change, and waits for its turn. */
  readonly held: Store;
  current(): Delays;
  /** Lets the first held switch go. Returns whether there was one, and its delays. */
  release(): { readonly found: Bool; readonly delays: Delays };
  /** Makes the tangents follow another time. Returns whether it is another. */
  follow(delays: Delays): Bool;
}

/** Called at the start of a restart. A DAE keeps its `derivative` up to date. */
export function shifter(integrator: Integrator, plan: ShiftPlan): (derivative?: Vec) => Shifts {
  const { b, space, plain, model, clock, y, problem } = integrator;
  const { n } = plain;
  const directions = range(problem.tangents!.count);
  const [rates, delays] = [model.field(plan.rates), model.field(plan.delays)];
  const [own, flag] = [0, 1].map((part) => space.table(plan.switches.map((modes) => modes[part])));
  const current = (): Delays => directions.map((k) => model.modes(b.index(plan.mode + k)));

  return (derivative) => {
    const slope = (): Vec => derivative ?? rates(clock.time(), y);
    const held = space.keep(space.zero, problem.modes);
    // The tangents at the turn's start, at a fixed time and at the moving one, and the derivative then.
    const [still, moving, before] = [space.keep(space.zero), space.keep(space.zero), plain.keep(plain.zero)];

    return {
      ...{ held, current },
      release() {
        const found = b.variable(b.bool(false));
        const chosen = directions.map(() => b.variable(b.real(0)));
        const all = delays(clock.time(), y, { derivative: slope() });
        space.each(0, plan.switches.length, (c) => {
          const picked = held(own(c))
            .add(held(flag(c)))
            .gt(0)
            .and(found.get().not());
          chosen.forEach((delay, k) => delay.set(picked.select(all(c.mul(directions.length).add(k)), delay.get())));
          for (const mode of [own(c), flag(c)]) held.put(mode, picked.select(0, held(mode)));
          found.set(found.get().or(picked));
        });
        return { found: found.get(), delays: chosen.map((delay) => delay.get()) };
      },

      follow(next) {
        const old = current();
        const differs = any(...next.map((delay, k) => delay.ne(old[k])));
        for (const delay of next) integrator.endIf(delay.isFinite().not(), "nonfinite");
        b.if(differs, () => {
          const now = plain.keep(slope());
          for (const k of directions) {
            plain.each(0, n, (j) => {
              const i = j.add((k + 1) * n);
              // By differences, so that a long delay costs no digits in what it does not affect.
              const change = y(i)
                .sub(moving(i))
                .opaque()
                .add(before(j).sub(now(j)).mul(old[k]));
              still.put(i, old[k].eq(0).select(y(i), still(i).add(change)));
              moving.put(i, next[k].eq(0).select(still(i), still(i).add(now(j).mul(next[k]))));
              y.put(i, moving(i));
            });
            model.modes.put(b.index(plan.mode + k), next[k]);
          }
          before.set(now);
        });
        return differs;
      },
    };
  };
}
