// What the two kinds of trigger, times and conditions, have in common.
import type { ScheduledEvent } from "../../analysis/events/schedule.js";
import type { Bool, Real } from "../../program/values.js";
import type { Pair } from "../algebra/pair.js";
import type { TimeSensitivities } from "../tangents/event-times.js";

/** Offers a time as the next stop. The earliest of the `valid` offers is taken. */
export type Propose = (time: Pair, valid: Bool) => void;

/** An event with its position among all events. In a lane, an event is known by that number. */
export interface NumberedEvent extends ScheduledEvent {
  readonly number: number;
}

/** The triggers of some events. */
export interface Triggers {
  /** Called at the start of a member. */
  start?(): void;
  /** Called at the start of each restart. Whatever is due up to `simultaneousUntil` counts as simultaneous with it. */
  beginRestart(isFirst: Bool, simultaneousUntil: Pair, propose: Propose): TriggersInRestart;
}

export interface TriggersInRestart {
  /** The lowest number of an event that is due, or `other` if that is lower. The modes must be up to date. */
  firstDue(isStart: Bool, other: Real): Real;
  /** Records that an event fires. Numbers of other triggers' events are ignored. */
  fire(event: Real): void;
  /** Called after each cause of a restart, with the sensitivities of its time. */
  noteCause?(current: TimeSensitivities): void;
  /** The sensitivities of the time of an event that is due, or `other` if it is not one of these. */
  dtdp(event: Real, other: TimeSensitivities): TimeSensitivities;
}
