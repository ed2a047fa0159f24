import type { ScheduledEvent } from "../../analysis/events/schedule.js";
import type { Integrator } from "../integrator.js";

/** Sets unknowns and modes at a restart. All values are computed before any is assigned. */
export function assign(integrator: Integrator, { targets, values }: Pick<ScheduledEvent, "targets" | "values">): void {
  const { b, model, clock, y } = integrator;
  const computed = model.field(values, { stored: true })(clock.time(), y);
  const results = targets.map((_, k) => computed(b.index(k)));
  targets.forEach(({ role, index }, k) =>
    (role === "unknown" ? integrator : model.modes).put(b.index(index), results[k]),
  );
  for (const value of results) integrator.endIf(value.isFinite().not(), "nonfinite");
}
