// The events of a model: which are due, and what firing one does.
import type { ScheduledEvent } from "../../analysis/events/schedule.js";
import { all, type Bool } from "../../program/values.js";
import { range } from "../../support/arrays.js";
import { pairDiff, type Pair } from "../algebra/pair.js";
import type { Integrator } from "../integrator.js";
import type { TimeSensitivities } from "../tangents/event-times.js";
import { assign } from "./assign.js";
import { countTimes, timedDtdp, type Propose } from "./timers.js";

interface EventState {
  /** Called at the start of each restart. Returns the event's operations for that restart. */
  open(isFirst: Bool, horizon: Pair, propose: Propose): EventInRestart;
}

interface EventInRestart {
  /** Whether the event is due. The modes must be up to date. */
  due(first: Bool): Bool;
  fire(): void;
  /** The sensitivities of the event's time. Called after each cause of a restart, with those of that cause. */
  dtdp(current: TimeSensitivities): TimeSensitivities;
}

export function eventState(integrator: Integrator, event: ScheduledEvent): EventState {
  const { b, model, memory, clock, y } = integrator;

  function act(): void {
    if (event.breakingPointOf !== undefined) return void integrator.call("breakingPoint", event.breakingPointOf);
    assign(integrator, event);
    integrator.call("jump", b.real(0));
  }

  const { trigger } = event;
  if (trigger.kind !== "when") {
    const fired = memory.real();
    return {
      open(isFirst, horizon, propose) {
        b.if(isFirst, () => fired.set(countTimes(integrator, trigger, clock.justBefore)));
        const count = countTimes(integrator, trigger, horizon, propose);
        return {
          due: () => fired.get().lt(count),
          dtdp: () => timedDtdp(integrator, event, fired.get(), count),
          fire() {
            fired.set(fired.get().add(1));
            act();
          },
        };
      },
    };
  }

  const conditions = model.field(event.conditions!);
  const wasTrue = memory.flag();
  const checkZeno = zenoTest(integrator, event.leavesConditionTrue);
  return {
    open() {
      const pending = b.variable(b.bool(false));
      const wasTrueBefore = b.variable(wasTrue.get());
      const causeDtdp = range(integrator.problem.tangents?.count ?? 0).map(() => b.variable(b.real(0)));
      return {
        // The event's time has the sensitivities of whatever made its condition true.
        dtdp(current) {
          causeDtdp.forEach((dtdpK, k) =>
            dtdpK.set(wasTrueBefore.get().or(pending.get()).select(dtdpK.get(), current[k])),
          );
          wasTrueBefore.set(conditions(clock.time(), y)(b.index(1)).ne(0));
          return causeDtdp.map((dtdpK) => dtdpK.get());
        },
        due(first) {
          const values = conditions(clock.time(), y);
          const [written, inModes] = [0, 1].map((k) => values(b.index(k)).ne(0));
          // At the start, the condition is evaluated as written, not from the modes: t > 0 is false there, and turns
          // true at once.
          pending.set(pending.get().or(inModes.and(first.select(written, wasTrue.get()).not())));
          wasTrue.set(inModes);
          return pending.get();
        },
        fire() {
          pending.set(b.bool(false));
          if (event.breakingPointOf === undefined) checkZeno();
          act();
        },
      };
    },
  };
}

/**
 * Detects Zeno behaviour, where the times of an event accumulate before the end, and fails the member as `chatter`.
 *
 * The bounces of a ball soon fall below the rounding error. If the event puts the ball back on the floor, the intervals
 * then stop shrinking, which confirms the failure. If the event leaves its condition true, the ball falls through the
 * floor with no further event, so the member must fail as soon as the accumulation is predicted.
 */
function zenoTest(integrator: Integrator, leavesConditionTrue: boolean): () => void {
  const { b, memory, clock } = integrator;
  const last = memory.pair();
  const [lastInterval, firstInterval, streak] = [memory.real(), memory.real(), memory.real()];
  const isAccumulating = memory.flag();
  // A choice. The height of a bounce goes with the square of the interval, so at this ratio it is still well above
  // rounding.
  const minRatio = b.precision === "f32" ? 1e-2 : 1e-5;
  return () => {
    const interval = pairDiff(clock.now, last.get());
    const shorter = streak.get().gt(1).and(interval.lt(lastInterval.get()));
    if (!leavesConditionTrue)
      integrator.endIf(
        isAccumulating
          .get()
          .and(shorter.not())
          .and(interval.lt(firstInterval.get().mul(minRatio))),
        "chatter",
      );

    const timeToLimit = interval.mul(interval).div(lastInterval.get().sub(interval));
    streak.set(shorter.select(streak.get().add(1), streak.get().add(1).min(2)));
    firstInterval.set(shorter.select(firstInterval.get(), interval));
    const converges = isAccumulating.get().or(timeToLimit.lt(clock.until(integrator.to)));
    isAccumulating.set(all(streak.get().gt(3), interval.lt(firstInterval.get().mul(minRatio)), converges));
    if (leavesConditionTrue) integrator.endIf(isAccumulating.get(), "chatter");
    lastInterval.set(interval);
    last.set(clock.now);
  };
}
