// Sets unknowns and modes at a restart.
import type { Assignments } from "../../analysis/events/schedule.js";
import type { Role } from "../../expr/graph.js";
import type { Bool, Index, Real } from "../../program/values.js";
import type { Space } from "../algebra/space.js";
import type { Integrator } from "../integrator.js";
import { fieldIn } from "./unrolling.js";

/** Carries out the lists for which a condition holds. All values of a list are computed before any is assigned. */
export type Assign = (isChosen: (list: Index) => Bool) => void;

/** Lists that are chosen together must not read each other's targets. */
export function assigner(integrator: Integrator, space: Space, lists: readonly Assignments[]): Assign {
  if (lists.every(({ targets }) => targets.length === 0)) return () => undefined;
  return space.unrolled ? unrolled(integrator, lists) : looped(integrator, space, lists);
}

function put(integrator: Integrator, role: Role, i: Index, value: Real): void {
  (role === "unknown" ? integrator : integrator.model.modes).put(i, value);
  integrator.endIf(value.isFinite().not(), "nonfinite");
}

function unrolled(integrator: Integrator, lists: readonly Assignments[]): Assign {
  const { b, model, clock, y, problem } = integrator;
  return (isChosen) =>
    lists.forEach(({ targets, values }, list) =>
      b.if(isChosen(b.index(list)), () => {
        const computed = model.field(values, { mayBeRounded: problem.rounds })(clock.time(), y);
        targets.forEach(({ role, index }, k) => put(integrator, role, b.index(index), computed(b.index(k))));
      }),
    );
}

/** Computes the values of all lists, since formulas of one shape share their code, and keeps the chosen ones. */
function looped(integrator: Integrator, space: Space, lists: readonly Assignments[]): Assign {
  const { b, clock, y, problem } = integrator;
  const allValues = lists.flatMap(({ values }) => values);
  const field = fieldIn(integrator, space, allValues, { mayBeRounded: problem.rounds });
  const allTargets = lists.flatMap(({ targets }) => targets);
  const distinct = [...new Set(allTargets)];
  const slots = new Map(distinct.map((target, k) => [target, k]));
  const slotOf = space.table(allTargets.map((target) => slots.get(target)!));
  const listOf = space.table(lists.flatMap(({ targets }, list) => targets.map(() => list)));

  return (isChosen) => {
    const values = field(clock.time(), y);
    const [isSet, chosen] = [space.keep(space.zero, distinct.length), space.store(distinct.length)];
    space.each(0, allTargets.length, (k) =>
      b.if(isChosen(listOf(k)), () => {
        isSet.put(slotOf(k), b.real(1));
        chosen.put(slotOf(k), values(k));
      }),
    );
    // The targets are in the kernel's own space, which may be unrolled.
    for (const role of ["unknown", "mode"] as const) {
      const own = distinct.filter((target) => target.role === role);
      if (own.length === 0) continue;
      const slot = integrator.space.table(own.map((target) => slots.get(target)!));
      const index = integrator.space.table(own.map((target) => target.index));
      integrator.space.each(0, own.length, (k) =>
        b.if(isSet(slot(k)).gt(0), () => put(integrator, role, index(k), chosen(slot(k)))),
      );
    }
  };
}
