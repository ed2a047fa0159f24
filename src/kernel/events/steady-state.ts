// Tells when a member has come to rest. It gets there by integration alone, which keeps every conservation law and
// never needs the inverse of a singular Jacobian.
import type { Expr } from "../../expr/graph.js";
import { all, any, type Bool } from "../../program/values.js";
import { range } from "../../support/arrays.js";
import type { Integrator } from "../integrator.js";

/** A rate within this many of its rounding errors may be zero. */
const ROUNDING = 8;
/** It is zero once it should have moved its unknown by this many tolerances, and nothing has moved. */
const PROOF = 100;
/** A fading rate is negligible if it would need this many times the time so far to move by the tolerance. */
const OUTLOOK = 1e3;

/**
 * In a model with a conserved total, rounding makes that total drift, which moves the state and holds the steps back.
 * A smooth solution that has moved by no more than `MAX_DRIFT` tolerances doubles its time in one step. So `STALLED`
 * steps for one doubling show such a drift. Both are choices.
 */
const [STALLED, MAX_DRIFT] = [6, 100];

/** `formulas` are those of `restFormulas`. */
export function steadyStateTest(
  integrator: Integrator,
  formulas: readonly Expr[],
): { reset(): void; check(free: Bool, last: Bool): Bool } {
  const { b, space, memory, clock, y, tolerance } = integrator;
  const { n } = space;
  const { epsilon, least } = b.format;
  const field = integrator.model.field(formulas);
  /** Each speed at the last check and at its fastest, and the state at the last restart and since it last moved. */
  const [previous, fastest, origin, anchor] = [memory.vector(), memory.vector(), memory.vector(), memory.vector()];
  const [nextCheck, anchored, quiet] = [memory.real(), memory.real(), memory.real()];

  /** Whether the state has stood still with all rates within rounding, and the steps at the last check. */
  const [quiescent, stepsBefore] = [memory.flag(), memory.real()];

  function check(last: Bool): Bool {
    const [now, elapsed] = [clock.time(), clock.sinceRestart];
    const bound = space.store(4);
    [now.time, integrator.to[0], now.since, elapsed.add(clock.until(integrator.to))].forEach((x, k) =>
      bound.put(b.index(k), x),
    );
    const values = field(now, integrator.reported(now, y), { bound });
    const [allowed, floor] = [tolerance.allowed(y), tolerance.negligibleError];
    const moved = space.largest((i) => y(i).sub(anchor(i)).div(allowed(i)));
    b.if(moved.gt(quiescent.get().select(MAX_DRIFT, 1)), () => {
      quiescent.set(false);
      anchor.set(y);
      anchored.set(elapsed);
    });
    // A step spreads the rounding error of one rate over all unknowns that share a total with it.
    const largestNoise = space.largest((i) => values(i.add(n))).mul(ROUNDING * epsilon);
    const watched = elapsed.sub(anchored.get());

    const [still, fading, inRounding] = range(3).map(() => b.variable(b.bool(true)));
    space.each(0, n, (i) => {
      const speed = values(i).abs();
      fastest.put(i, fastest(i).max(speed));
      const roundoff = values(i.add(n)).mul(ROUNDING * epsilon);
      // An unknown that drifts ends up so large that rounding swallows its rate.
      const drowned = all(
        fastest(i).gt(0),
        roundoff.gt(fastest(i)),
        y(i)
          .sub(origin(i))
          .abs()
          .gt(y(i).abs().mul(0.5).add(allowed(i))),
      );
      const forced = values(i.add(2 * n));
      const regular = all(speed.isFinite(), forced.isFinite(), forced.le(ROUNDING * epsilon), drowned.not());
      const spurious = speed.le(roundoff).and(
        speed
          .mul(watched)
          .ge(allowed(i).mul(PROOF))
          .or(last.and(watched.gt(elapsed.mul(0.5)))),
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
        speed.mul(elapsed).mul(last.select(1, OUTLOOK)).le(allowed(i)),
        y(i).abs().le(floor(i).mul(100)),
      );
      inRounding.set(all(inRounding.get(), regular, any(zero, speed.le(largestNoise), small)));
      still.set(all(still.get(), regular, zero));
      fading.set(
        all(fading.get(), regular, zero.or(small.and(speed.le(last.select(fastest(i), previous(i)).mul(0.5))))),
      );
      previous.put(i, speed);
    });
    // A slow mode can hide behind a fast one that fades, but not at two checks in a row, since its own rate stays.
    quiet.set(fading.get().select(quiet.get().add(1), 0));
    nextCheck.set(elapsed.mul(2));
    const steps = integrator.steps.get().toReal();
    const drifts = all(quiescent.get(), inRounding.get(), steps.sub(stepsBefore.get()).ge(STALLED));
    b.if(drifts, () => y.set(anchor));
    // In f32, a true slow mode can lie within the rounding of the fast ones.
    quiescent.set(all(b.bool(b.precision !== "f32"), inRounding.get(), watched.gt(elapsed.mul(0.7))));
    stepsBefore.set(steps);
    const isSteady = any(still.get(), drifts, quiet.get().ge(last.select(1, 2)));
    return integrator.call("isUnsteady").reduce((steady, unsteady) => steady.and(unsteady.not()), isSteady);
  }

  return {
    reset() {
      space.assign([previous, space.zero], [fastest, space.zero], [origin, y], [anchor, y]);
      for (const cell of [nextCheck, anchored, quiet]) cell.set(0);
      quiescent.set(false);
    },
    check(free, last) {
      const rests = b.variable(b.bool(false));
      b.if(all(integrator.running, free, last.or(clock.sinceRestart.ge(nextCheck.get()))), () =>
        rests.set(check(last)),
      );
      return rests.get();
    },
  };
}
