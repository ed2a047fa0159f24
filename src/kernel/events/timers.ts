// The triggers of `at` and `every` events. Each counts its times up to `simultaneousUntil`, and is due until it has fired as often.
import type { Expr } from "../../expr/graph.js";
import type { Index, Real } from "../../program/values.js";
import { offsets, range } from "../../support/arrays.js";
import {
  toPair,
  pairDiff,
  negated,
  type Pair,
  pairFloor,
  pairProduct,
  pairQuotient,
  pairSum,
} from "../algebra/pair.js";
import type { Space, Store, Vec } from "../algebra/space.js";
import type { Integrator } from "../integrator.js";
import type { TimeSensitivities } from "../tangents/event-times.js";
import { pairTable, doubleWordFormulas } from "./double-word.js";
import type { NumberedEvent, Propose, Triggers } from "./triggers.js";
import { fieldIn } from "./unrolling.js";

/** An event with its place in the vectors of counts. */
interface Timer extends NumberedEvent {
  readonly slot: number;
}

/** The times of one kind. */
interface Times {
  /** Adds the times at or before `simultaneousUntil` to their events' counts. With `propose`, the later ones are offered. */
  count(counts: Store, simultaneousUntil: Pair, propose?: Propose): void;
  /** The sensitivities of the next time of an event, which has `fired` so many of the `counts` times that it is due. */
  dtdp?(event: Real, other: TimeSensitivities, fired: Vec, counts: Vec): TimeSensitivities;
}

export function timeTriggers(integrator: Integrator, space: Space, events: readonly NumberedEvent[]): Triggers {
  const { b, memory, clock } = integrator;
  const timers = events.map((event, slot) => ({ ...event, slot }));
  const kinds = [literalTimes, formulaTimes, periodicTimes].flatMap((kind) => kind(integrator, space, timers) ?? []);
  const numberOf = b.realTable(events.map(({ number }) => number));
  const fired = memory.vector(events.length, space);
  function count(counts: Store, simultaneousUntil: Pair, propose?: Propose): void {
    counts.set(space.zero);
    for (const times of kinds) times.count(counts, simultaneousUntil, propose);
  }

  return {
    beginRestart(isFirst, simultaneousUntil, propose) {
      b.if(isFirst, () => count(fired, clock.justBefore));
      const counts = space.store(events.length);
      count(counts, simultaneousUntil, propose);
      const earliest = (first: Real, k: Index): Real =>
        fired(k)
          .lt(counts(k))
          .select(first.min(numberOf(k)), first);
      return {
        firstDue: (_, other) => space.fold(other, earliest, events.length),
        fire: (event) => fired.set((k) => fired(k).add(event.eq(numberOf(k)).select(1, 0))),
        dtdp(event, other) {
          const isOwn = space.fold(b.bool(false), (found, k) => found.or(event.eq(numberOf(k))), events.length);
          // A literal time does not depend on the inputs.
          const fixed: TimeSensitivities = other.map((x) => isOwn.select(0, x));
          return kinds.reduce((sofar, times) => times.dtdp?.(event, sofar, fired, counts) ?? sofar, fixed);
        },
      };
    },
  };
}

/** The times of all `at` events, each with its event. */
const listedTimes = (timers: readonly Timer[]): { timer: Timer; time: Expr }[] =>
  timers.flatMap((timer) => (timer.trigger.kind === "at" ? timer.trigger.times.map((time) => ({ timer, time })) : []));

/** 1 for a time at or before `simultaneousUntil`. A later one is proposed. */
function countTime(time: Pair, simultaneousUntil: Pair, propose?: Propose): Real {
  const isPast = pairDiff(time, simultaneousUntil).le(0);
  propose?.(time, isPast.not());
  return isPast.select(1, 0);
}

/** An event's own times are a loop even in unrolled code, since there may be thousands. */
function literalTimes({ b }: Integrator, space: Space, timers: readonly Timer[]): Times | undefined {
  const lists = timers.map((timer) =>
    listedTimes([timer]).flatMap(({ time }) => (time.op === "number" ? time.value : [])),
  );
  const owners = timers.filter(({ slot }) => lists[slot].length > 0);
  if (owners.length === 0) return undefined;
  const timeOf = pairTable(space, lists.flat());
  const firstOf = space.table(offsets(owners.map(({ slot }) => lists[slot])));
  const slotOf = space.table(owners.map(({ slot }) => slot));
  return {
    count: (counts, simultaneousUntil, propose) =>
      space.each(0, owners.length, (k) => {
        const count = b.variable(counts(slotOf(k)));
        const add = (j: Index): void => count.set(count.get().add(countTime(timeOf(j), simultaneousUntil, propose)));
        if (lists.every(({ length }) => length <= 1)) add(k);
        else b.for(firstOf(k), firstOf(k.add(1)), add);
        counts.put(slotOf(k), count.get());
      }),
  };
}

function formulaTimes(integrator: Integrator, space: Space, timers: readonly Timer[]): Times | undefined {
  const { b, clock, y } = integrator;
  const listed = listedTimes(timers).filter(({ time }) => time.op !== "number");
  if (listed.length === 0) return undefined;
  const formulas = listed.map(({ time }) => time);
  const times = doubleWordFormulas(integrator, space, formulas);
  const slotOf = space.table(listed.map(({ timer }) => timer.slot));
  const numberOf = b.realTable(listed.map(({ timer }) => timer.number));
  return {
    count(counts, simultaneousUntil, propose) {
      const timeOf = times();
      space.each(0, listed.length, (j) => {
        const time = timeOf(j);
        integrator.endIf(time[0].isFinite().not(), "badevent");
        counts.put(slotOf(j), counts(slotOf(j)).add(countTime(time, simultaneousUntil, propose)));
      });
    },
    // Among coinciding times, literal numbers fire first and formulas last.
    dtdp(event, other, fired, counts) {
      const roots = timers.flatMap(({ trigger, dtdp }) => (trigger.kind === "at" ? dtdp! : []));
      const [timeOf, dtdp] = [times(), fieldIn(integrator, space, roots)(clock.time(), y)];
      const [result, coinciding] = [other.map((x) => b.variable(x)), b.variable(b.real(0))];
      space.each(0, listed.length, (j) => {
        const isNow = event.eq(numberOf(j)).and(clock.until(timeOf(j)).abs().le(clock.timeTolerance.mul(2)));
        coinciding.set(coinciding.get().add(isNow.select(1, 0)));
        const isNext = isNow.and(
          counts(slotOf(j))
            .sub(coinciding.get())
            .eq(fired(slotOf(j))),
        );
        result.forEach((cell, d) => cell.set(isNext.select(dtdp(j.mul(other.length).add(d)), cell.get())));
      });
      return result.map((cell) => cell.get());
    },
  };
}

function periodicTimes(integrator: Integrator, space: Space, timers: readonly Timer[]): Times | undefined {
  const { b, clock, y } = integrator;
  const periodic = timers.flatMap(({ trigger, ...timer }) =>
    trigger.kind === "every" ? { ...timer, ...trigger } : [],
  );
  if (periodic.length === 0) return undefined;
  const formulas = periodic.flatMap(({ period, first, last }) => [period, first, last ?? first]);
  const times = doubleWordFormulas(integrator, space, formulas);
  const slotOf = space.table(periodic.map(({ slot }) => slot));
  const numberOf = b.realTable(periodic.map(({ number }) => number));
  const hasLast = b.realTable(periodic.map(({ last }) => Number(last !== undefined)));

  function countPeriods([period, first, last]: Pair[], k: Index, simultaneousUntil: Pair, propose?: Propose): Real {
    const valid = period[0].add(first[0]).add(last[0]).isFinite().and(period[0].gt(0));
    const upTo = (time: Pair): Real =>
      pairFloor(pairQuotient(pairSum(time, negated(first)), period))
        .add(1)
        .max(0);
    // The last time counts, though a decimal period may not divide the span to the last bit.
    const end = pairSum(last, toPair(period[0].mul(1e-9).add(last[0].abs().mul(1e-13))));
    const total = hasLast(k).gt(0).select(upTo(end), b.format.greatest);
    // The rounding error of `first + k * period` is proportional to `first`, and may have either sign.
    const uncertainty = first[0].abs().mul(clock.relativeTimeTolerance * (propose ? 1 : -1));
    const count = upTo(pairSum(simultaneousUntil, toPair(uncertainty))).min(total);
    // Beyond this count, consecutive integers are no longer distinct reals.
    integrator.endIf(valid.not().or(count.ge(1 / b.format.epsilon)), "badevent");
    propose?.(pairSum(first, pairProduct(period, toPair(count))), count.lt(total));
    return count;
  }

  return {
    count(counts, simultaneousUntil, propose) {
      const values = times();
      space.each(0, periodic.length, (k) => {
        const own = range(3).map((part) => values(k.mul(3).add(part)));
        counts.put(slotOf(k), countPeriods(own, k, simultaneousUntil, propose));
      });
    },
    dtdp(event, other, fired) {
      const roots = periodic.flatMap(({ dtdp }) => dtdp!);
      const dtdp = fieldIn(integrator, space, roots)(clock.time(), y);
      const result = other.map((x) => b.variable(x));
      space.each(0, periodic.length, (k) =>
        result.forEach((cell, d) => {
          const [ofFirst, ofPeriod] = [0, 1].map((part) => dtdp(k.mul(2).add(part).mul(other.length).add(d)));
          cell.set(event.eq(numberOf(k)).select(ofFirst.add(ofPeriod.mul(fired(slotOf(k)))), cell.get()));
        }),
      );
      return result.map((cell) => cell.get());
    },
  };
}
