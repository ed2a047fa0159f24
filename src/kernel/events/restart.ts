// What happens between two smooth stretches: the modes are brought up to date, the state is made consistent, and
// what is due fires, one event at a time, until nothing changes any more.
import type { EventSchedule } from "../../analysis/events/schedule.js";
import { MODE } from "../../analysis/modes.js";
import { any, type Bool, type Index, type Real } from "../../program/values.js";
import { range } from "../../support/arrays.js";
import { either, exactly, gap, type Pair, pairSum } from "../algebra/pair.js";
import type { Store, Vec } from "../algebra/space.js";
import type { Integrator } from "../integrator.js";
import { type Delays, shifter, type Shifts } from "../tangents/event-times.js";
import { assign } from "./assign.js";
import { laneEvent } from "./events.js";
import { setTables } from "./tables.js";
import { type Propose, setTimedSwitches } from "./timers.js";

/** Passes of one restart, beyond those that its timed events need. */
const MAX_PASSES = 100;

export interface Restarted {
  /** Whether an event asked to stop. */
  readonly stops: Bool;
  /** Whether the method must begin again, and for a DAE the derivative to begin with. */
  readonly changed: Bool;
  readonly derivative?: Vec;
}

export interface Restarts {
  /** The next time that is known to need one, or else the end. */
  stop(): Pair;
  /** Gives the modes their first values. */
  start(): void;
  /** `inconsistent` says that the state is not consistent as it stands. */
  restart(cause: { isFirst: Bool; crossed: Bool; inconsistent: Bool }): Restarted;
}

export function restarts(integrator: Integrator, schedule: EventSchedule): Restarts {
  const { b, space, memory, model, clock, y, problem } = integrator;
  const { modes } = model;
  const stop = memory.pair();
  const events = schedule.events.map((event) => laneEvent(integrator, event));
  const [initial, updates] = [model.field(schedule.initial.values), model.field(schedule.updates.values)];
  const updated = space.table(schedule.updates.modes);
  const put = (mode: number, value: Real): void => modes.put(b.index(mode), value);
  const propose: Propose = (time, valid) => stop.set(either(valid.and(gap(time, stop.get()).lt(0)), time, stop.get()));

  const isRough = b.realTable(
    range(problem.modes).map((mode) => Number(problem.history?.roughModes.includes(mode) ?? 0)),
  );
  const newShifts = problem.tangents?.shifts && shifter(integrator, problem.tangents.shifts);
  const turns = problem.tangents?.shifts ? 3 : 1;
  const mostPasses = turns * (MAX_PASSES + 3 * events.length + (problem.tangents?.shifts?.switches.length ?? 0));

  /** Marks the switches that change by themselves, before anything else has changed. */
  function holdSwitches(held: Store, isFirst: Bool, horizon: Pair): void {
    const hold = (mode: Index, value: Real): void => held.put(mode, value.ne(modes(mode)).select(1, 0));
    // A switch right at the start counts as passed within the run, as an event there does.
    if (!integrator.consistent)
      b.if(isFirst, () => setTimedSwitches(integrator, schedule, clock.justBefore, put, () => undefined));
    b.if(isFirst.not().or(b.bool(!integrator.consistent)), () =>
      setTimedSwitches(
        integrator,
        schedule,
        horizon,
        (mode, value) => hold(b.index(mode), value),
        () => undefined,
      ),
    );
    b.if(isFirst.not(), () => {
      const next = updates(clock.time(), y);
      space.each(0, schedule.updates.modes.length, (k) => hold(updated(k), next(k)));
    });
  }

  const restart: Restarts["restart"] = ({ isFirst, crossed, inconsistent }) => {
    const horizon = pairSum(clock.now, exactly(clock.timeTolerance));
    const derivative = integrator.consistent && space.store();
    const shifts = newShifts?.(derivative);
    put(MODE.calm, crossed.select(1, 0));
    put(MODE.firstPass, b.real(1));
    if (shifts) holdSwitches(shifts.held, isFirst, horizon);
    clock.markRestart();

    const [changed, bent] = [b.variable(isFirst), b.variable(b.bool(false))];
    const update = (mode: Index, wanted: Real): void => {
      const value = shifts ? shifts.held(mode).gt(0).select(modes(mode), wanted) : wanted;
      changed.set(changed.get().or(value.ne(modes(mode))));
      if (integrator.has("jump"))
        bent.set(
          bent.get().or(
            isRough(mode)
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
    const known = stop.get();

    // A start is only a guess, and needs its modes before it can be made consistent.
    const dirty = b.variable(inconsistent.and(isFirst.not()));
    const [again, mustBegin, stopRequested] = [true, !derivative, false].map((value) => b.variable(b.bool(value)));
    const [first, passes] = [b.variable(isFirst), b.variable(b.real(0))];

    function due(): Bool[] {
      const waiting = firings.map((firing) => firing.due(first.get()));
      first.set(b.bool(false));
      return waiting;
    }

    /** Gives the next cause its turn: a held switch, else an event, else the return to a fixed time. */
    function nextTurn(shifts: Shifts): void {
      const current = shifts.current();
      const ofEvents = firings.map((firing) => firing.delays(current));
      const { found, delays } = shifts.release();
      const waiting = firings.map(() => b.variable(b.bool(false)));
      b.if(
        found,
        () => put(MODE.firstPass, b.real(1)),
        () => due().forEach((now, k) => waiting[k].set(now)),
      );
      const pick = (condition: Bool, yes: Delays, no: Delays): Delays => yes.map((x, k) => condition.select(x, no[k]));
      // A member that stops reports the derivatives of its last row, whose time moves.
      const last = current.map((delay) => stopRequested.get().select(delay, 0));
      const next = ofEvents.reduceRight<Delays>((later, own, k) => pick(waiting[k].get(), own, later), last);
      changed.set(shifts.follow(pick(found, delays, next)).or(found));
      // The state just before a switch is seen once more, now that its tangents follow the switch's time.
      if (integrator.has("settled")) b.if(found, () => integrator.call("settled", any(...delays.map((x) => x.ne(0)))));
      fireFirst(waiting.map((now) => now.get()));
    }

    function fireFirst(waiting: readonly Bool[]): void {
      schedule.events.forEach(({ trigger, stops }, k) =>
        b.if(waiting[k].and(changed.get().not()), () => {
          firings[k].fire();
          put(MODE.calm, b.real(0));
          changed.set(b.bool(true));
          if (stops) stopRequested.set(b.bool(true));
          if (trigger.kind !== "when") passes.set(0);
        }),
      );
    }

    b.while(
      () => again.get().and(integrator.running),
      () => {
        // Not before the first pass, which gives the modes that the expressions may read.
        if (schedule.charges.targets.length > 0)
          b.if(first.get().and(passes.get().gt(0)), () => assign(integrator, schedule.charges));
        if (derivative) {
          b.if(dirty.get(), () => {
            derivative.set(integrator.makeConsistent()!);
            mustBegin.set(b.bool(true));
          });
        }
        stop.set(known);
        setTimedSwitches(integrator, schedule, horizon, setMode, propose);
        const next = space.keep(updates(clock.time(), y), schedule.updates.modes.length);
        space.each(0, next.size, (k) => {
          integrator.endIf(next(k).isNaN(), "nonfinite");
          update(updated(k), next(k));
        });
        b.if(bent.get(), () => integrator.call("jump", b.real(derivative ? 0 : 1)));
        put(MODE.firstPass, b.real(0));
        passes.set(passes.get().add(1));

        b.if(changed.get().not(), () => {
          integrator.call("settled", shifts && any(...shifts.current().map((delay) => delay.ne(0))));
          if (shifts) nextTurn(shifts);
          else fireFirst(due());
        });
        integrator.endIf(passes.get().gt(mostPasses), "chatter");
        dirty.set(changed.get());
        again.set(changed.get());
        changed.set(b.bool(false));
      },
    );
    for (const { flag, unknowns, values } of schedule.landings) {
      b.if(modes(b.index(flag)).gt(0), () => {
        const landed = space.keep(model.field(values)(clock.time(), y), values.length);
        unknowns.forEach((unknown, k) => integrator.put(b.index(unknown), landed(b.index(k))));
      });
    }
    return { stops: stopRequested.get(), changed: mustBegin.get(), derivative };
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
