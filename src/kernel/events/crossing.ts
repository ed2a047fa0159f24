// Event location: finds the first point of a step at which an event function changes sign, on the dense output.
import type { EventSchedule } from "../../analysis/events/schedule.js";
import type { Bool, Real } from "../../program/values.js";
import { bernsteinWeights, NODES, quarticError } from "../algebra/bernstein.js";
import type { Vec } from "../algebra/space.js";
import type { Integrator } from "../integrator.js";
import type { Trial } from "../steppers/stepper.js";

const MAX_INTERVALS = 400;
/** An event function within this multiple of its rounding error counts as zero. Both constants are choices. */
const ROUNDOFF_FACTOR = 4;

interface Crossing {
  readonly found: Bool;
  /** The fraction of the step just after the sign change, or 1 if there is none. */
  readonly theta: Real;
}

type FindCrossing = (trial: Trial, h: Real, search: Bool) => Crossing;

/**
 * Subdivides the step until each event function is either free of zeros or monotonic on every interval, and then
 * bisects the first interval with a sign change. Functions of the state are bounded by their Bernstein coefficients,
 * and functions of time alone by interval arithmetic.
 */
export function crossingFinder(integrator: Integrator, schedule: EventSchedule): FindCrossing | undefined {
  if (schedule.updates.modes.length === 0) return undefined;
  const { b, space, model, clock } = integrator;
  const { epsilon } = b.format;
  const count = schedule.eventFunctions.length;
  const [modesChanged, lowerBounds] = [model.field(schedule.modesChanged), model.field(schedule.lowerBounds)];
  const samples = model.field([...schedule.eventFunctions, ...schedule.roundoff, ...schedule.modesChanged]);
  const [node, weights] = [b.realTable(NODES), bernsteinWeights(b)];

  return (trial, h, search) => {
    const stateAt = (theta: Real): Vec => {
      const state = space.keep(integrator.interpolated(trial, theta));
      return schedule.projects ? integrator.projected(clock.time(h.mul(theta)), state) : state;
    };
    const [low, high, intervals] = [0, 1, 0].map((value) => b.variable(b.real(value)));
    const [searching, found, bracketed] = [search, b.bool(false), b.bool(false)].map((value) => b.variable(value));

    b.while(
      () => searching.get(),
      () => {
        const [from, to] = [low.get(), high.get()];
        const width = to.sub(from);
        const bernstein = weights.map(() => space.keep(space.zero, count));
        const roundoff = space.keep(space.zero, count);
        // An event function that becomes undefined within an interval may have crossed zero before that.
        const defined = space.keep(space.zero, count);
        const crossed = b.variable(b.bool(false));
        b.for(0, NODES.length, (j) => {
          const theta = node(j)
            .eq(1)
            .select(to, from.add(width.mul(node(j))));
          const values = samples(clock.time(h.mul(theta)), stateAt(theta));
          space.each(0, count, (k) => {
            bernstein.forEach((c, m) => c.put(k, c(k).add(values(k).mul(weights[m](j)))));
            roundoff.put(k, roundoff(k).max(values(k.add(count))));
            defined.put(k, values(k).isFinite().select(1, defined(k)));
          });
          crossed.set(values(b.index(2 * count)).ne(0));
        });

        const stateResolved = space.fold(
          b.bool(true),
          (all, k) => {
            const c = bernstein.map((coefficient) => coefficient(k));
            const noise = roundoff(k).mul(ROUNDOFF_FACTOR * epsilon);
            const uncertainty = quarticError(c);
            const differences = c.slice(1).map((value, m) => value.sub(c[m]));
            const [least, most] = [differences.reduce((x, y) => x.min(y)), differences.reduce((x, y) => x.max(y))];
            const hasNoZero = c
              .reduce((x, y) => x.min(y))
              .add(noise)
              .ge(uncertainty);
            return all.and(
              hasNoZero.or(least.add(noise).ge(uncertainty)).or(noise.sub(most).ge(uncertainty)).or(defined(k).eq(0)),
            );
          },
          count,
        );
        const ends = [clock.time(h.mul(from)), clock.time(h.mul(to))];
        // The intervals of t, and of the time since the last restart.
        const bound = space.store(4);
        (["time", "since"] as const).forEach((name, k) => {
          bound.put(b.index(2 * k), ends[0][name].min(ends[1][name]));
          bound.put(b.index(2 * k + 1), ends[0][name].max(ends[1][name]));
        });
        const bounds = lowerBounds(ends[0], integrator.y, { bound });
        const resolved = space.fold(
          stateResolved,
          (all, k) => all.and(bounds(k).ge(0).or(bounds(k).isNaN())),
          schedule.lowerBounds.length,
        );

        intervals.set(intervals.get().add(1));
        const atLimit = intervals.get().ge(MAX_INTERVALS);
        const isFinal = resolved.or(width.le(to.mul(4 * epsilon).max(epsilon ** 2))).or(atLimit);
        bracketed.set(isFinal.and(crossed.get()));
        // At the limit of intervals, the step ends here and the next step continues the search.
        found.set(bracketed.get().or(atLimit));
        const onward = isFinal.and(found.get().not());
        searching.set(
          found
            .get()
            .or(onward.and(to.ge(1)))
            .not(),
        );
        low.set(onward.select(to, from));
        high.set(onward.select(to.add(width.mul(2)).min(1), isFinal.select(to, from.add(width.mul(0.5)))));
      },
    );

    b.while(
      () =>
        bracketed.get().and(
          high
            .get()
            .sub(low.get())
            .gt(
              high
                .get()
                .mul(2 * epsilon)
                .max(epsilon ** 2),
            ),
        ),
      () => {
        const middle = low.get().add(high.get()).mul(0.5);
        const crossed = modesChanged(clock.time(h.mul(middle)), stateAt(middle))(b.index(0)).ne(0);
        low.set(crossed.select(low.get(), middle));
        high.set(crossed.select(middle, high.get()));
      },
    );
    return { found: found.get(), theta: high.get() };
  };
}
