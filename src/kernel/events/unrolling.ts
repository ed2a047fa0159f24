// Decides which parts of a restart are loops. Events can be loops while the steps stay unrolled, as they should for a
// small model with a long list of doses. Switches and tables cannot, since the steps read their modes.
import type { EventSchedule } from "../../analysis/events/schedule.js";
import type { Problem } from "../../analysis/problem.js";
import { type Expr, nodesOf, type Role, type SymbolExpr } from "../../expr/graph.js";
import { cached, range, sum } from "../../support/arrays.js";
import { type Bindings, type FormulaOptions, formulas } from "../algebra/formulas.js";
import { Space } from "../algebra/space.js";
import type { Field } from "../dynamics.js";
import type { Integrator } from "../integrator.js";

/**
 * About the statements that unrolled code takes for one of each, in a kernel for one unknown. A `tangent` is one
 * direction of a `when` or of a table.
 */
const STATEMENTS = {
  ...{ switch: 200, table: 200, when: 150, lag: 500, tangent: 40 },
  ...{ every: 400, time: 150, event: 50 },
};
/** Timed events become loops beyond this many statements. A choice. */
const MAX_UNROLLED_EVENTS = 1500;

/** An estimate of the code of a restart that can become loops only with the whole kernel. */
export function restartCost({ schedule, history, tangents }: Problem): number {
  if (!schedule) return 0;
  const { timed, updates, tables, events } = schedule;
  const whens = events.filter(({ trigger }) => trigger.kind === "when").length;
  return (
    STATEMENTS.switch * (timed.length + updates.modes.length) +
    STATEMENTS.table * tables.length +
    STATEMENTS.when * whens +
    STATEMENTS.tangent * (whens * (tangents?.count ?? 0) + tables.flatMap((table) => table.tangents ?? []).length) +
    STATEMENTS.lag * (history?.lags.length ?? 0)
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

/**
 * As `Dynamics.field`, in a space that may loop in an unrolled kernel. The symbols are then copied to memory first.
 * What depends on the inputs alone is computed again in loops, so that it takes no registers during the steps.
 */
export function fieldIn(integrator: Integrator, space: Space, roots: readonly Expr[], options?: FormulaOptions): Field {
  const { b, model, problem } = integrator;
  if (space.unrolled === integrator.space.unrolled) return model.field(roots, options);
  const symbols = nodesOf(roots).filter((node) => node.op === "symbol");
  const copied = symbols.filter(({ role }) => role !== "fixed");
  const byRole = new Map<Role, SymbolExpr[]>();
  for (const symbol of copied) cached(byRole, symbol.role, () => []).push(symbol);
  const [read, evaluate] = [model.field(copied), formulas(space, roots, options)];

  const hoisted = symbols.flatMap(({ role, index }) => (role === "fixed" ? index : []));
  const hoistedFormulas = hoisted.map((index) => problem.fixed[index]);
  const positions = new Map(hoisted.map((index, position) => [index, position]));
  const positionOf = space.table(range(problem.fixed.length).map((index) => positions.get(index) ?? 0));

  return (t, y, more) => {
    const [values, fixed] = [read(t, y, more), model.ofInputs(hoistedFormulas, space)];
    const bindings: Bindings = { fixed: (i) => fixed(positionOf(i)) };
    for (const [role, own] of byRole) {
      const copy = space.store(1 + Math.max(...own.map(({ index }) => index)));
      for (const symbol of own) copy.put(b.index(symbol.index), values(b.index(copied.indexOf(symbol))));
      bindings[role] = copy;
    }
    return evaluate(bindings);
  };
}
