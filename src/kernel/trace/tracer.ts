// Records the steps that a lane tries in one dispatch, in the rows of `results` after those of its saved times.
import type { Real } from "../../program/values.js";
import type { Hooks } from "../hooks.js";
import type { Integrator } from "../integrator.js";
import { SHARED_INT } from "../layout.js";
import type { Step } from "../step.js";
import type { Trial } from "../steppers/stepper.js";

/**
 * The first row holds the number of records. `limit` is the position of the unknown with the largest error. It and
 * `error` are -1 for fixed steps. The last four count the work since the previous record.
 */
export const RECORD = [
  "time",
  "h",
  "error",
  "accepted",
  "failure",
  "limit",
  "rates",
  "jacobians",
  "factorisations",
  "iterations",
] as const;

export function tracer(integrator: Integrator): Hooks {
  const { b, space, memory, problem, tolerance, y } = integrator;
  const results = b.lane("results");
  const first = b.sharedIndex(SHARED_INT.saveCount).add(Number(problem.ownEnd)).mul(problem.columns.length).toInt();
  const count = b.variable(b.int(0));
  const work = {
    rates: memory.real(),
    jacobians: memory.real(),
    factorisations: memory.real(),
    iterations: memory.real(),
  };
  results.set(first, 0);

  function limiting({ next }: Trial, { local, extraTolerance = space.zero }: NonNullable<Step["estimate"]>): Real {
    const allowed = tolerance.allowed((i) => y(i).abs().max(next(i).abs()));
    const [worst, which] = [b.variable(b.real(0)), b.variable(b.real(-1))];
    space.each(0, space.n, (i) => {
      const share = local(i)
        .abs()
        .div(allowed(i).add(extraTolerance(i)));
      const size = share.isFinite().select(share, b.format.greatest);
      which.set(size.gt(worst.get()).select(i.toInt().toReal(), which.get()));
      worst.set(worst.get().max(size));
    });
    return which.get();
  }

  return {
    countWork: (kind) => work[kind].set(work[kind].get().add(1)),
    attempted(step, accepted) {
      const { trial, estimate } = step;
      const record: Record<(typeof RECORD)[number], Real | number> = {
        time: integrator.clock.time().time,
        h: accepted.select(step.acceptedLength, estimate ? step.h : step.acceptedLength),
        error: estimate ? step.error : -1,
        accepted: accepted.select(1, 0),
        failure: trial.failure.toReal(),
        limit: estimate ? limiting(trial, estimate) : -1,
        ...{
          rates: work.rates.get(),
          jacobians: work.jacobians.get(),
          factorisations: work.factorisations.get(),
          iterations: work.iterations.get(),
        },
      };
      const row = first.add(count.get().mul(RECORD.length));
      RECORD.forEach((name, k) => results.set(row.add(k + 1), record[name]));
      count.set(count.get().add(1));
      results.set(first, count.get().toReal());
      for (const counter of Object.values(work)) counter.set(0);
    },
  };
}
