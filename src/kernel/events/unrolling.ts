// Decides which parts of a restart are loops. Events can be loops while the steps stay unrolled, as they should for a
// small model with a long list of doses. Switches and tables cannot, since the steps read their modes.
import type { EventSchedule } from "../../analysis/events/schedule.js";
import type { Problem } from "../../analysis/problem.js";
import { type Expr, nodesOf, type Role } from "../../expr/graph.js";
import { isRole } from "../../expr/search.js";
import { cached, sum } from "../../support/arrays.js";
import { type Bindings, type FormulaOptions, formulas } from "../algebra/formulas.js";
import { Space } from "../algebra/space.js";
import type { Field } from "../dynamics.js";
import type { Integrator } from "../integrator.js";

/** About the statements that unrolled code takes for one of each, in a kernel for one unknown. */
const STATEMENTS = { switch: 200, table: 200, when: 100, lag: 500, hoisted: 30, every: 400, time: 150, event: 50 };
/** Timed events become loops beyond this many statements. A choice. */
const MAX_UNROLLED_EVENTS = 1500;

/** An estimate of the code of a restart that can become loops only with the whole kernel. */
export function restartCost({ schedule, history }: Problem): number {
  if (!schedule) return 0;
  const { timed, updates, tables, events } = schedule;
  const hoisted = nodesOf(events.flatMap(({ values }) => values)).filter((x) => isRole(x, "fixed"));
  return (
    STATEMENTS.switch * (timed.length + updates.modes.length) +
    STATEMENTS.table * tables.length +
    STATEMENTS.when * events.filter(({ trigger }) => trigger.kind === "when").length +
    STATEMENTS.lag * (history?.lags.length ?? 0) +
    STATEMENTS.hoisted * hoisted.length
  );
}

/** The space for the timed events and for the assignments of all events. */
export function eventSpace({ b, space }: Integrator, { events }: EventSchedule): Space {
  const costs = events.map(({ trigger }) => {
    if (trigger.kind !== "at") return trigger.kind === "every" ? STATEMENTS.every : 0;
    return STATEMENTS.event + STATEMENTS.time * trigger.times.filter(({ op }) => op !== "number").length;
  });
  return space.unrolled && sum(costs) > MAX_UNROLLED_EVENTS ? new Space(b, space.n, false) : space;
}

/** As `Dynamics.field`, in a space that may loop in an unrolled kernel. What it reads is then copied to memory first. */
export function fieldIn(integrator: Integrator, space: Space, roots: readonly Expr[], options?: FormulaOptions): Field {
  const { b, model } = integrator;
  if (space.unrolled === integrator.space.unrolled) return model.field(roots, options);
  const symbols = nodesOf(roots).filter((node) => node.op === "symbol");
  const [read, evaluate] = [model.field(symbols), formulas(space, roots, options)];
  const byRole = new Map<Role, { position: number; index: number }[]>();
  symbols.forEach(({ role, index }, position) => cached(byRole, role, () => []).push({ position, index }));

  return (t, y, more) => {
    const values = read(t, y, more);
    const bindings: Bindings = {};
    for (const [role, own] of byRole) {
      const copy = space.store(1 + Math.max(...own.map(({ index }) => index)));
      for (const { position, index } of own) copy.put(b.index(index), values(b.index(position)));
      bindings[role] = copy;
    }
    return evaluate(bindings);
  };
}
