// Detects a steady state. It is reached by integration alone, which keeps every conservation law and works with a
// singular Jacobian. All constants in this file are choices.
import type { Expr } from "../../expr/graph.js";
import { all, any, type Bool } from "../../program/values.js";
import { range } from "../../support/arrays.js";
import type { Integrator } from "../integrator.js";

/** A rate within this multiple of its rounding error may be zero. */
const ROUNDING = 8;
/** Such a rate counts as zero once it should have moved its unknown by this many tolerances, and has not. */
const STANDSTILL_TOLERANCES = 100;
/** A decaying rate is negligible if moving its unknown by one tolerance would take this many times the elapsed time. */
const HORIZON_FACTOR = 1e3;

/**
 * Rounding makes a conserved total drift, which moves the state and limits the step size. Without drift, a solution
 * that has moved by less than `MAX_DRIFT` tolerances doubles its time in one step. So `STALLED_STEPS` steps for one
 * doubling indicate drift.
 */
const [STALLED_STEPS, MAX_DRIFT] = [6, 100];

/** `formulas` are those of `steadyStateFormulas`. */
export function steadyStateTest(
  integrator: Integrator,
  formulas: readonly Expr[],
): { reset(): void; check(noEventsLeft: Bool, isFinalCheck: Bool): Bool } {
  const { b, space, memory, clock, y, tolerance } = integrator;
  const { n } = space;
  const { epsilon, least } = b.format;
  const field = integrator.model.field(formulas);
  /** Each speed at the last check and its maximum; the state at the last restart, and where it last moved far. */
  const [previous, fastest, origin, reference] = [memory.vector(), memory.vector(), memory.vector(), memory.vector()];
  const [nextCheck, referenceTime, decayingChecks] = [memory.real(), memory.real(), memory.real()];

  /** Whether the state has stood still with all rates within rounding, and the steps at the last check. */
  const [quiescent, stepsBefore] = [memory.flag(), memory.real()];

  function check(isFinalCheck: Bool): Bool {
    const [now, elapsed] = [clock.time(), clock.sinceRestart];
    const bound = space.store(4);
    [now.time, integrator.to[0], now.since, elapsed.add(clock.until(integrator.to))].forEach((x, k) =>
      bound.put(b.index(k), x),
    );
    const values = field(now, integrator.reported(now, y), { bound });
    const [allowed, floor] = [tolerance.allowed(y), tolerance.negligibleError];
    const moved = space.largest((i) => y(i).sub(reference(i)).div(allowed(i)));
    b.if(moved.gt(quiescent.get().select(MAX_DRIFT, 1)), () => {
      quiescent.set(false);
      reference.set(y);
      referenceTime.set(elapsed);
    });
    // A step spreads the rounding error of one rate over all unknowns that share a total with it.
    const largestNoise = space.largest((i) => values(i.add(n))).mul(ROUNDING * epsilon);
    const stillFor = elapsed.sub(referenceTime.get());

    const [still, decaying, inRounding] = range(3).map(() => b.variable(b.bool(true)));
    space.each(0, n, (i) => {
      const speed = values(i).abs();
      fastest.put(i, fastest(i).max(speed));
      const roundoff = values(i.add(n)).mul(ROUNDING * epsilon);
      // An unknown that grows steadily becomes so large that its rate is below the rounding error. That is no steady
      // state.
      const lostInRounding = all(
        fastest(i).gt(0),
        roundoff.gt(fastest(i)),
        y(i)
          .sub(origin(i))
          .abs()
          .gt(y(i).abs().mul(0.5).add(allowed(i))),
      );
      const forcingChange = values(i.add(2 * n));
      const regular = all(
        speed.isFinite(),
        forcingChange.isFinite(),
        forcingChange.le(ROUNDING * epsilon),
        lostInRounding.not(),
      );
      const spurious = speed.le(roundoff).and(
        speed
          .mul(stillFor)
          .ge(allowed(i).mul(STANDSTILL_TOLERANCES))
          .or(isFinalCheck.and(stillFor.gt(elapsed.mul(0.5)))),
      );
      const vanished = integrator.has("atolFactor")
        ? y(i)
            .ne(0)
            .and(
              y(i)
                .abs()
                .le(least / epsilon),
            )
        : b.bool(false);
      const zero = any(speed.le(least / epsilon), vanished, spurious);
      const small = any(
        speed.mul(elapsed).mul(isFinalCheck.select(1, HORIZON_FACTOR)).le(allowed(i)),
        y(i).abs().le(floor(i).mul(100)),
      );
      inRounding.set(all(inRounding.get(), regular, any(zero, speed.le(largestNoise), small)));
      still.set(all(still.get(), regular, zero));
      decaying.set(
        all(
          decaying.get(),
          regular,
          zero.or(small.and(speed.le(isFinalCheck.select(fastest(i), previous(i)).mul(0.5)))),
        ),
      );
      previous.put(i, speed);
    });
    // A fast decaying mode can mask a slow one at one check, but not at two in a row, since the slow rate remains.
    decayingChecks.set(decaying.get().select(decayingChecks.get().add(1), 0));
    nextCheck.set(elapsed.mul(2));
    const steps = integrator.steps.get().toReal();
    const drifts = all(quiescent.get(), inRounding.get(), steps.sub(stepsBefore.get()).ge(STALLED_STEPS));
    b.if(drifts, () => y.set(reference));
    // In f32, a true slow mode can lie within the rounding of the fast ones.
    quiescent.set(all(b.bool(b.precision !== "f32"), inRounding.get(), stillFor.gt(elapsed.mul(0.7))));
    stepsBefore.set(steps);
    const isSteady = any(still.get(), drifts, decayingChecks.get().ge(isFinalCheck.select(1, 2)));
    return integrator.call("isUnsteady").reduce((steady, unsteady) => steady.and(unsteady.not()), isSteady);
  }

  return {
    reset() {
      space.assign([previous, space.zero], [fastest, space.zero], [origin, y], [reference, y]);
      for (const cell of [nextCheck, referenceTime, decayingChecks]) cell.set(0);
      quiescent.set(false);
    },
    check(noEventsLeft, isFinalCheck) {
      const isSteadyNow = b.variable(b.bool(false));
      b.if(all(integrator.running, noEventsLeft, isFinalCheck.or(clock.sinceRestart.ge(nextCheck.get()))), () =>
        isSteadyNow.set(check(isFinalCheck)),
      );
      return isSteadyNow.get();
    },
  };
}
