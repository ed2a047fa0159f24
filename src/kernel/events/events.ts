// The events of a model: which are due, and what firing one does.
import type { ScheduledEvent } from "../../analysis/events/schedule.js";
import { all, type Bool } from "../../program/values.js";
import { range } from "../../support/arrays.js";
import { gap, type Pair } from "../algebra/pair.js";
import type { Integrator } from "../integrator.js";
import type { Delays } from "../tangents/event-times.js";
import { assign } from "./assign.js";
import { countTimes, delaysOf, type Propose } from "./timers.js";

export interface LaneEvent {
  /** Called at the start of each restart. Returns the event's part in it. */
  open(fresh: Bool, horizon: Pair, propose: Propose): Firing;
}

export interface Firing {
  /** Called on a state whose modes are up to date. Returns whether the event waits to fire. */
  due(first: Bool): Bool;
  fire(): void;
  /** With tangents: the delays of its next firing. Called at the end of each cause's turn, with that one's delays. */
  delays(current: Delays): Delays;
}

export function laneEvent(integrator: Integrator, event: ScheduledEvent): LaneEvent {
  const { b, model, memory, clock, y } = integrator;

  function act(): void {
    if (event.passes !== undefined) return void integrator.call("breakingPoint", event.passes);
    assign(integrator, event);
    integrator.call("jump", b.real(0));
  }

  const { trigger } = event;
  if (trigger.kind !== "when") {
    const fired = memory.real();
    return {
      open(fresh, horizon, propose) {
        b.if(fresh, () => fired.set(countTimes(integrator, trigger, clock.justBefore)));
        const count = countTimes(integrator, trigger, horizon, propose);
        return {
          due: () => fired.get().lt(count),
          delays: () => delaysOf(integrator, event, fired.get(), count),
          fire() {
            fired.set(fired.get().add(1));
            act();
          },
        };
      },
    };
  }

  const conditions = model.field(event.conditions!);
  const held = memory.flag();
  const watch = accumulation(integrator, event.lingers);
  return {
    open() {
      const waiting = b.variable(b.bool(false));
      const was = b.variable(held.get());
      const causes = range(integrator.problem.tangents?.count ?? 0).map(() => b.variable(b.real(0)));
      return {
        // It moves with whatever made its condition true.
        delays(current) {
          causes.forEach((delay, k) => delay.set(was.get().or(waiting.get()).select(delay.get(), current[k])));
          was.set(conditions(clock.time(), y)(b.index(1)).ne(0));
          return causes.map((delay) => delay.get());
        },
        due(first) {
          const values = conditions(clock.time(), y);
          const [written, locked] = [0, 1].map((k) => values(b.index(k)).ne(0));
          // At the start it is the condition as written that counts: t > 0 is false there, and turns true at once.
          waiting.set(waiting.get().or(locked.and(first.select(written, held.get()).not())));
          held.set(locked);
          return waiting.get();
        },
        fire() {
          waiting.set(b.bool(false));
          if (event.passes === undefined) watch();
          act();
        },
      };
    },
  };
}

/**
 * Ends a member whose event comes ever faster, towards a time before its end. A bouncing ball soon rises by no more
 * than a rounding error. If the event puts it back on the floor, it then hops on for ever, which shows. If the event
 * `lingers`, its condition never turns false again and the ball falls through, so that must be foreseen.
 */
function accumulation(integrator: Integrator, lingers: boolean): () => void {
  const { b, memory, clock } = integrator;
  const last = memory.pair();
  const [lastGap, firstGap, run] = [memory.real(), memory.real(), memory.real()];
  const doomed = memory.flag();
  // A rise goes with the square of the interval, so this keeps it well above rounding.
  const shrunk = b.precision === "f32" ? 1e-2 : 1e-5;
  return () => {
    const interval = gap(clock.now, last.get());
    const shorter = run.get().gt(1).and(interval.lt(lastGap.get()));
    if (!lingers)
      integrator.endIf(
        doomed
          .get()
          .and(shorter.not())
          .and(interval.lt(firstGap.get().mul(shrunk))),
        "chatter",
      );

    const left = interval.mul(interval).div(lastGap.get().sub(interval));
    run.set(shorter.select(run.get().add(1), run.get().add(1).min(2)));
    firstGap.set(shorter.select(firstGap.get(), interval));
    const converges = doomed.get().or(left.lt(clock.until(integrator.to)));
    doomed.set(all(run.get().gt(3), interval.lt(firstGap.get().mul(shrunk)), converges));
    if (lingers) integrator.endIf(doomed.get(), "chatter");
    lastGap.set(interval);
    last.set(clock.now);
  };
}
