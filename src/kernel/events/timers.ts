// What is known to happen at given times: timed events, and switches that are linear in time.
import type { EventSchedule, ScheduledEvent } from "../../analysis/events/schedule.js";
import type { Trigger } from "../../model/system.js";
import type { Bool, Real } from "../../program/values.js";
import { range } from "../../support/arrays.js";
import {
  pairSelect,
  toPair,
  pairDiff,
  negated,
  type Pair,
  pairFloor,
  pairProduct,
  pairQuotient,
  pairSum,
  signed,
} from "../algebra/pair.js";
import type { Integrator } from "../integrator.js";
import { split } from "../layout.js";
import type { TimeSensitivities } from "../tangents/event-times.js";
import { precise } from "./double-word.js";

/** Offers a time as the next stop. The earliest of the `valid` offers is taken. */
export type Propose = (time: Pair, valid: Bool) => void;

/** How many times of a timed event are at or before the horizon. With `propose`, the next one is offered as a stop. */
export function countTimes(
  integrator: Integrator,
  trigger: Exclude<Trigger, { kind: "when" }>,
  horizon: Pair,
  propose?: Propose,
): Real {
  const { b } = integrator;
  if (trigger.kind === "every") {
    const [period, first, last] = precise(integrator, [
      trigger.period,
      trigger.first,
      ...(trigger.last ? [trigger.last] : []),
    ]);
    const valid = period[0]
      .add(first[0])
      .add(last?.[0] ?? 0)
      .isFinite()
      .and(period[0].gt(0));
    const upTo = (time: Pair): Real =>
      pairFloor(pairQuotient(pairSum(time, negated(first)), period))
        .add(1)
        .max(0);
    // The last time counts, though a decimal period may not divide the span to the last bit.
    const total = last
      ? upTo(pairSum(last, toPair(period[0].mul(1e-9).add(last[0].abs().mul(1e-13)))))
      : b.real(b.format.greatest);
    // The rounding error of `first + k * period` is proportional to `first`, and may have either sign.
    const uncertainty = first[0].abs().mul(integrator.clock.relativeTimeTolerance * (propose ? 1 : -1));
    const count = upTo(pairSum(horizon, toPair(uncertainty))).min(total);
    // Beyond this count, consecutive integers are no longer distinct reals.
    integrator.endIf(valid.not().or(count.ge(1 / b.format.epsilon)), "badevent");
    propose?.(pairSum(first, pairProduct(period, toPair(count))), count.lt(total));
    return count;
  }

  const count = b.variable(b.real(0));
  const note = (time: Pair): void => {
    const isPast = pairDiff(time, horizon).le(0);
    count.set(count.get().add(isPast.select(1, 0)));
    propose?.(time, isPast.not());
  };
  const known = trigger.times.flatMap((time) => (time.op === "number" ? [split(b.precision, time.value)] : []));
  if (known.length > 0) {
    const [high, low] = [0, 1].map((part) => b.realTable(known.map((pair) => pair[part])));
    b.for(0, known.length, (k) => note([high(k), low(k)]));
  }
  for (const time of precise(
    integrator,
    trigger.times.filter(({ op }) => op !== "number"),
  )) {
    integrator.endIf(time[0].isFinite().not(), "badevent");
    note(time);
  }
  return count.get();
}

/** The sensitivities of the time of a timed event that has `fired` so many of the `count` times that it is due. */
export function timedDtdp(
  integrator: Integrator,
  { trigger, dtdp }: ScheduledEvent,
  fired: Real,
  count: Real,
): TimeSensitivities {
  const { b, clock, model, problem } = integrator;
  const directions = range(problem.tangents!.count);
  const values = model.field(dtdp!)(clock.time(), integrator.y);
  const ofTime = (time: number): Real[] => directions.map((k) => values(b.index(time * directions.length + k)));
  if (trigger.kind !== "at") return ofTime(0).map((first, k) => first.add(ofTime(1)[k].mul(fired)));

  // Among coinciding times, literal numbers fire first and formulas last.
  let [result, position] = [directions.map(() => b.real(0)), count];
  const formulas = trigger.times.filter(({ op }) => op !== "number");
  precise(integrator, formulas).forEach((time, j) => {
    const now = clock.until(time).abs().le(clock.timeTolerance.mul(2));
    position = position.sub(now.select(1, 0));
    result = result.map((other, k) => now.and(position.eq(fired)).select(ofTime(j)[k], other));
  });
  return result;
}

/** Sets each linear switch to the side that it has just after the horizon, and proposes its next change. */
export function setTimedSwitches(
  integrator: Integrator,
  schedule: EventSchedule,
  horizon: Pair,
  setMode: (mode: number, value: Real) => void,
  propose: Propose,
): void {
  const { direction } = integrator.clock;
  for (const { kind, value: formula, slope: slopeFormula, mode, above, below } of schedule.timed) {
    const [value, rate] = precise(integrator, [formula, slopeFormula], signed(horizon, direction));
    const slope = signed(rate, direction);
    const [rises, falls] = [slope[0].gt(0), slope[0].lt(0)];
    let [target, ahead] = [integrator.b.real(0), rises.or(falls)];
    if (kind === "side") {
      const sign = value[0].eq(0).select(slope[0], value[0]);
      setMode(mode, sign.gt(0).select(1, sign.lt(0).select(-1, above && below ? 0 : above ? -1 : 1)));
      ahead = rises.and(sign.lt(0)).or(falls.and(sign.gt(0)));
    } else {
      const level = falls.select(pairFloor(negated(value)).neg().sub(1), pairFloor(value));
      integrator.endIf(ahead.and(level.abs().ge(1 / integrator.b.format.epsilon)), "badevent");
      setMode(mode, level);
      target = rises.select(level.add(1), level);
    }
    integrator.endIf(value[0].isNaN(), "nonfinite");
    const wait = pairQuotient(
      pairSum(toPair(target), negated(value)),
      pairSelect(ahead, slope, toPair(integrator.b.real(1))),
    );
    propose(pairSum(horizon, wait), ahead.and(wait[0].isFinite()));
  }
}
