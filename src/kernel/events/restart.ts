// A restart between two smooth segments, by event iteration: update the modes, make the state consistent and fire one
// due event, and repeat until nothing changes.
import type { EventSchedule } from "../../analysis/events/schedule.js";
import { MODE } from "../../analysis/modes.js";
import { any, type Bool, type Index, type Real } from "../../program/values.js";
import { range } from "../../support/arrays.js";
import { pairSelect, toPair, pairDiff, type Pair, pairSum } from "../algebra/pair.js";
import type { Store, Vec } from "../algebra/space.js";
import type { Integrator } from "../integrator.js";
import { type TimeSensitivities, restartSensitivity, type RestartSensitivity } from "../tangents/event-times.js";
import { assign } from "./assign.js";
import { eventState } from "./events.js";
import { setTables } from "./tables.js";
import { type Propose, setTimedSwitches } from "./timers.js";

/** The iterations allowed in one restart, beyond those that its timed events need. A choice. */
const MAX_PASSES = 100;

interface Restarted {
  /** Whether an event asked to stop. */
  readonly stops: Bool;
  /** Whether the method must be reinitialised, and for a DAE the consistent derivative. */
  readonly reinitialises: Bool;
  readonly derivative?: Vec;
}

interface Restarts {
  /** The next time at which a restart is known to be needed, or else the end. */
  stop(): Pair;
  /** Gives the modes their first values. */
  start(): void;
  /** `inconsistent` says that the state must be made consistent even if nothing changes. */
  restart(cause: { isFirst: Bool; crossed: Bool; inconsistent: Bool }): Restarted;
}

export function restarts(integrator: Integrator, schedule: EventSchedule): Restarts {
  const { b, space, memory, model, clock, y, problem } = integrator;
  const { modes } = model;
  const stop = memory.pair();
  const events = schedule.events.map((event) => eventState(integrator, event));
  const [initial, updates] = [model.field(schedule.initial.values), model.field(schedule.updates.values)];
  const updated = space.table(schedule.updates.modes);
  const put = (mode: number, value: Real): void => modes.put(b.index(mode), value);
  const propose: Propose = (time, valid) =>
    stop.set(pairSelect(valid.and(pairDiff(time, stop.get()).lt(0)), time, stop.get()));

  const isNonsmooth = b.realTable(
    range(problem.modes).map((mode) => Number(problem.history?.nonsmoothModes.includes(mode) ?? 0)),
  );
  const newSensitivity = problem.tangents?.eventTimes && restartSensitivity(integrator, problem.tangents.eventTimes);
  const passesPerCause = problem.tangents?.eventTimes ? 3 : 1;
  const maxPasses =
    passesPerCause * (MAX_PASSES + 3 * events.length + (problem.tangents?.eventTimes?.switches.length ?? 0));

  /** Marks the switches that change because time has advanced, and not as the effect of another change. */
  function markPendingSwitches(pending: Store, isFirst: Bool, horizon: Pair): void {
    const markIfChanged = (mode: Index, value: Real): void => pending.put(mode, value.ne(modes(mode)).select(1, 0));
    // A switch exactly at the start time counts as part of the run, as an event at that time does.
    if (!integrator.consistent)
      b.if(isFirst, () => setTimedSwitches(integrator, schedule, clock.justBefore, put, () => undefined));
    b.if(isFirst.not().or(b.bool(!integrator.consistent)), () =>
      setTimedSwitches(
        integrator,
        schedule,
        horizon,
        (mode, value) => markIfChanged(b.index(mode), value),
        () => undefined,
      ),
    );
    b.if(isFirst.not(), () => {
      const next = updates(clock.time(), y);
      space.each(0, schedule.updates.modes.length, (k) => markIfChanged(updated(k), next(k)));
    });
  }

  const restart: Restarts["restart"] = ({ isFirst, crossed, inconsistent }) => {
    // Whatever is due up to this time counts as simultaneous with the restart.
    const horizon = pairSum(clock.now, toPair(clock.timeTolerance));
    const derivative = integrator.consistent && space.store();
    const sensitivity = newSensitivity?.(derivative);
    put(MODE.smoothCrossing, crossed.select(1, 0));
    put(MODE.firstPass, b.real(1));
    if (sensitivity) markPendingSwitches(sensitivity.pending, isFirst, horizon);
    clock.markRestart();

    const [changed, ratesJump] = [b.variable(isFirst), b.variable(b.bool(false))];
    const update = (mode: Index, wanted: Real): void => {
      const value = sensitivity ? sensitivity.pending(mode).gt(0).select(modes(mode), wanted) : wanted;
      changed.set(changed.get().or(value.ne(modes(mode))));
      if (integrator.has("jump"))
        ratesJump.set(
          ratesJump.get().or(
            isNonsmooth(mode)
              .eq(1)
              .and(value.ne(modes(mode))),
          ),
        );
      modes.put(mode, value);
    };
    const setMode = (mode: number, value: Real): void => update(b.index(mode), value);

    stop.set(integrator.to);
    if (problem.frozen) setTables(integrator, schedule, [integrator.from, integrator.from], setMode, () => undefined);
    else setTables(integrator, schedule, [clock.now, horizon], setMode, propose);
    const firings = events.map((event) => event.open(isFirst, horizon, propose));
    const knownStop = stop.get();

    // The start values can be made consistent only after the first pass has set the modes.
    const needsConsistency = b.variable(inconsistent.and(isFirst.not()));
    const [again, mustReinitialise, stopRequested] = [true, !derivative, false].map((value) =>
      b.variable(b.bool(value)),
    );
    const [first, passes] = [b.variable(isFirst), b.variable(b.real(0))];

    function due(): Bool[] {
      const isDue = firings.map((firing) => firing.due(first.get()));
      first.set(b.bool(false));
      return isDue;
    }

    /** Processes one cause: a pending switch, else an event, else the return to a fixed time. */
    function processNextCause(sensitivity: RestartSensitivity): void {
      const current = sensitivity.current();
      const ofEvents = firings.map((firing) => firing.dtdp(current));
      const { found, dtdp } = sensitivity.takePendingSwitch();
      const isDue = firings.map(() => b.variable(b.bool(false)));
      b.if(
        found,
        () => put(MODE.firstPass, b.real(1)),
        () => due().forEach((now, k) => isDue[k].set(now)),
      );
      const pick = (condition: Bool, yes: TimeSensitivities, no: TimeSensitivities): TimeSensitivities =>
        yes.map((x, k) => condition.select(x, no[k]));
      // After a stop event, the last row reports total derivatives, which include the change of the stop time.
      const last = current.map((dtdpK) => stopRequested.get().select(dtdpK, 0));
      const next = ofEvents.reduceRight<TimeSensitivities>((later, own, k) => pick(isDue[k].get(), own, later), last);
      changed.set(sensitivity.moveWith(pick(found, dtdp, next)).or(found));
      // The hooks see the state before the switch again, now with tangents that include the change of the switching
      // time.
      if (integrator.has("afterModeUpdate"))
        b.if(found, () => integrator.call("afterModeUpdate", any(...dtdp.map((x) => x.ne(0)))));
      fireFirst(isDue.map((now) => now.get()));
    }

    function fireFirst(isDue: readonly Bool[]): void {
      schedule.events.forEach(({ trigger, stops }, k) =>
        b.if(isDue[k].and(changed.get().not()), () => {
          firings[k].fire();
          put(MODE.smoothCrossing, b.real(0));
          changed.set(b.bool(true));
          if (stops) stopRequested.set(b.bool(true));
          if (trigger.kind !== "when") passes.set(0);
        }),
      );
    }

    b.while(
      () => again.get().and(integrator.running),
      () => {
        // The start values of charges may read modes, so they are assigned after the first pass.
        if (schedule.charges.targets.length > 0)
          b.if(first.get().and(passes.get().gt(0)), () => assign(integrator, schedule.charges));
        if (derivative) {
          b.if(needsConsistency.get(), () => {
            derivative.set(integrator.makeConsistent()!);
            mustReinitialise.set(b.bool(true));
          });
        }
        stop.set(knownStop);
        setTimedSwitches(integrator, schedule, horizon, setMode, propose);
        const next = space.keep(updates(clock.time(), y), schedule.updates.modes.length);
        space.each(0, next.size, (k) => {
          integrator.endIf(next(k).isNaN(), "nonfinite");
          update(updated(k), next(k));
        });
        b.if(ratesJump.get(), () => integrator.call("jump", b.real(derivative ? 0 : 1)));
        put(MODE.firstPass, b.real(0));
        passes.set(passes.get().add(1));

        b.if(changed.get().not(), () => {
          integrator.call("afterModeUpdate", sensitivity && any(...sensitivity.current().map((dtdpK) => dtdpK.ne(0))));
          if (sensitivity) processNextCause(sensitivity);
          else fireFirst(due());
        });
        integrator.endIf(passes.get().gt(maxPasses), "chatter");
        needsConsistency.set(changed.get());
        again.set(changed.get());
        changed.set(b.bool(false));
      },
    );
    for (const { flag, unknowns, values } of schedule.slidingProjections) {
      b.if(modes(b.index(flag)).gt(0), () => {
        const projected = space.keep(model.field(values)(clock.time(), y), values.length);
        unknowns.forEach((unknown, k) => integrator.put(b.index(unknown), projected(b.index(k))));
      });
    }
    return { stops: stopRequested.get(), reinitialises: mustReinitialise.get(), derivative };
  };

  return {
    stop: () => stop.get(),
    restart,
    start() {
      modes.set(space.zero);
      put(MODE.direction, clock.direction);
      put(MODE.start, clock.time().time);
      const values = initial(clock.time(), y);
      schedule.initial.modes.forEach((mode, k) => put(mode, values(b.index(k))));
    },
  };
}
