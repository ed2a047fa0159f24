// The formulas that take tangents through a restart: assignments, tables, and the delays of events and switches.
import type { Expr, SymbolExpr } from "../../expr/graph.js";
import type { EventSchedule, ScheduledEvent } from "../events/schedule.js";
import type { Problem } from "../formulate.js";
import { timeDerivative } from "../time-derivative.js";
import type { Workings } from "./augment.js";
import { type Derive, type Deriver, moves, withTangents } from "./derive.js";
import type { ShiftPlan } from "./types.js";

export interface Followed {
  /** The first mode of the delays. */
  readonly delays: number;
  readonly tables: EventSchedule["tables"];
  readonly tableValues: readonly Expr[];
}

/** Makes room for the tangents of the modes that have any. It must come before other formulas are derived. */
export function followModes(agenda: EventSchedule, deriver: Deriver): Followed {
  for (const mode of agenda.initial.modes) deriver.followModes(mode, 1);
  const tableValues = withTangents(deriver.along({}), agenda.tableValues);
  const moving = moves(tableValues.slice(agenda.tableValues.length));
  return {
    delays: deriver.newModes(deriver.count),
    tables: agenda.tables.map((table) => (moving ? { ...table, tangents: deriver.followModes(table.mode, 3) } : table)),
    tableValues: moving ? tableValues : agenda.tableValues,
  };
}

export function augmentAgenda(
  plain: Problem,
  { analysis, hoister, rates, slides }: Workings,
  timed: readonly Derive[],
  { delays, tables, tableValues }: Followed,
): { agenda: EventSchedule; shifts: ShiftPlan } {
  const { g, switches, nonnegative } = analysis;
  const { hoist } = hoister;
  const agenda = plain.schedule!;
  const tangentsOf = (roots: readonly Expr[]): Expr[] => hoist(withTangents(timed, roots).slice(roots.length));
  const slotsOf = (targets: readonly Expr[]): SymbolExpr[] => withTangents(timed, targets) as SymbolExpr[];

  const events = agenda.events.map((event): ScheduledEvent => {
    const { trigger, targets, values } = event;
    const clipped = values.map((value, k) =>
      targets[k].role === "unknown" && nonnegative.includes(targets[k].index) ? g.apply("max", value, 0) : value,
    );
    const times =
      trigger.kind === "at"
        ? trigger.times.filter(({ op }) => op !== "number")
        : trigger.kind === "every"
          ? [trigger.first, trigger.period]
          : [];
    return {
      ...event,
      targets: slotsOf(targets),
      values: [...values, ...tangentsOf(clipped)],
      delays: times.flatMap((time) => tangentsOf([time])),
    };
  });

  const speedOf = timeDerivative(g, (j) => g.symbol("derivative", j));
  const delaysOf = switches.all.flatMap((found) => {
    const [value] = hoist([found.value]);
    const flag = slides.get(found)?.flag;
    return timed.map((derive, k) => {
      const change = derive(value);
      const further = g.apply("select", change, g.div(change, speedOf(value)), 0);
      // A slide ends with no jump in the rates, so its delay does not matter.
      return g.apply("select", flag ? g.symbol("mode", flag) : 0, 0, g.sub(g.symbol("mode", delays + k), further));
    });
  });

  const { initial } = agenda;
  return {
    agenda: {
      ...{ ...agenda, events, tables, tableValues },
      charges: { targets: slotsOf(agenda.charges.targets), values: withTangents(timed, agenda.charges.values) },
      initial: {
        modes: slotsOf(initial.modes.map((mode) => g.symbol("mode", mode))).map(({ index }) => index),
        values: [...initial.values, ...tangentsOf(initial.values)],
      },
    },
    shifts: {
      mode: delays,
      rates: plain.start ? [] : hoist(rates),
      switches: switches.all.map((found) => [found.mode, slides.get(found)?.flag ?? found.mode]),
      delays: delaysOf,
    },
  };
}
