// Sensitivities across a restart whose time t depends on the inputs p. While one cause and its effects are processed,
// the tangents s are replaced by total derivatives at that moving time, s + y' dt/dp. Causes that coincide can have
// different dt/dp, so they are processed one at a time.
import type { EventTimePlan } from "../../analysis/tangents/types.js";
import { any, type Bool, type Real } from "../../program/values.js";
import { range } from "../../support/arrays.js";
import type { Store, Vec } from "../algebra/space.js";
import type { Integrator } from "../integrator.js";

/** The derivative dt/dp of an event's time, for each direction of the sensitivities. */
export type TimeSensitivities = readonly Real[];

export interface RestartSensitivity {
  /** Nonzero for each mode whose change is due and not yet processed. */
  readonly pending: Store;
  current(): TimeSensitivities;
  /** Removes the first pending switch. Returns whether there was one, and its dt/dp. */
  takePendingSwitch(): { readonly found: Bool; readonly dtdp: TimeSensitivities };
  /** Converts the tangents to total derivatives at a time with this dt/dp. Returns whether dt/dp changed. */
  moveWith(dtdp: TimeSensitivities): Bool;
}

/** The returned function is called at the start of a restart. For a DAE, the caller keeps `derivative` up to date. */
export function restartSensitivity(
  integrator: Integrator,
  plan: EventTimePlan,
): (derivative?: Vec) => RestartSensitivity {
  const { b, space, primal, model, clock, y, problem } = integrator;
  const { n } = primal;
  const directions = range(problem.tangents!.count);
  const [rates, dtdp] = [model.field(plan.rates), model.field(plan.dtdp)];
  const [own, flag] = [0, 1].map((part) => space.table(plan.switches.map((modes) => modes[part])));
  const current = (): TimeSensitivities => directions.map((k) => model.modes(b.index(plan.mode + k)));

  return (derivative) => {
    const slope = (): Vec => derivative ?? rates(clock.time(), y);
    const pending = space.keep(space.zero, problem.modes);
    // The tangents before the current cause, at a fixed time and at the moving one, and the derivative y' then.
    const [atFixedTime, atMovingTime, before] = [
      space.keep(space.zero),
      space.keep(space.zero),
      primal.keep(primal.zero),
    ];

    return {
      ...{ pending, current },
      takePendingSwitch() {
        const found = b.variable(b.bool(false));
        const chosen = directions.map(() => b.variable(b.real(0)));
        const all = dtdp(clock.time(), y, { derivative: slope() });
        space.each(0, plan.switches.length, (c) => {
          const picked = pending(own(c))
            .add(pending(flag(c)))
            .gt(0)
            .and(found.get().not());
          chosen.forEach((dtdpK, k) => dtdpK.set(picked.select(all(c.mul(directions.length).add(k)), dtdpK.get())));
          for (const mode of [own(c), flag(c)]) pending.put(mode, picked.select(0, pending(mode)));
          found.set(found.get().or(picked));
        });
        return { found: found.get(), dtdp: chosen.map((dtdpK) => dtdpK.get()) };
      },

      moveWith(next) {
        const old = current();
        const differs = any(...next.map((dtdpK, k) => dtdpK.ne(old[k])));
        for (const dtdpK of next) integrator.endIf(dtdpK.isFinite().not(), "nonfinite");
        b.if(differs, () => {
          const now = primal.keep(slope());
          for (const k of directions) {
            primal.each(0, n, (j) => {
              const i = j.add((k + 1) * n);
              // Only the change is applied, so that a large dt/dp causes no cancellation in tangents that the event
              // does not affect.
              const change = y(i)
                .sub(atMovingTime(i))
                .opaque()
                .add(before(j).sub(now(j)).mul(old[k]));
              atFixedTime.put(i, old[k].eq(0).select(y(i), atFixedTime(i).add(change)));
              atMovingTime.put(i, next[k].eq(0).select(atFixedTime(i), atFixedTime(i).add(now(j).mul(next[k]))));
              y.put(i, atMovingTime(i));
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
