// Finds the first point of a step at which a switch changes sides, on the step's interpolant.
import type { EventSchedule } from "../../analysis/events/schedule.js";
import type { Bool, Real } from "../../program/values.js";
import { bernsteinWeights, NODES, quarticDoubt } from "../algebra/bernstein.js";
import type { Vec } from "../algebra/space.js";
import type { Integrator } from "../integrator.js";
import type { Trial } from "../steppers/stepper.js";

const MAX_PIECES = 400;
/** A margin within this many of its rounding errors of zero has no sign to speak of. */
const NOISE = 4;

export interface Crossing {
  readonly found: Bool;
  /** The fraction of the step, just on the far side. It is 1 if there is none. */
  readonly theta: Real;
}

export type FindCrossing = (trial: Trial, h: Real, search: Bool) => Crossing;

/**
 * The step is cut into pieces on which each margin is either clear of zero or monotonic. For a margin of the state,
 * the hull of its Bernstein coefficients shows that; for one of time alone, interval arithmetic.
 */
export function crossingFinder(integrator: Integrator, schedule: EventSchedule): FindCrossing | undefined {
  if (schedule.updates.modes.length === 0) return undefined;
  const { b, space, model, clock } = integrator;
  const { epsilon } = b.format;
  const count = schedule.eventFunctions.length;
  const [tripped, floors] = [model.field(schedule.tripped), model.field(schedule.lowerBounds)];
  const samples = model.field([...schedule.eventFunctions, ...schedule.roundoff, ...schedule.tripped]);
  const [node, weights] = [b.realTable(NODES), bernsteinWeights(b)];

  return (trial, h, search) => {
    const stateAt = (theta: Real): Vec => {
      const state = space.keep(integrator.interpolated(trial, theta));
      return schedule.projects ? integrator.projected(clock.time(h.mul(theta)), state) : state;
    };
    const [low, high, pieces] = [0, 1, 0].map((value) => b.variable(b.real(value)));
    const [going, found, bracketed] = [search, b.bool(false), b.bool(false)].map((value) => b.variable(value));

    b.while(
      () => going.get(),
      () => {
        const [from, to] = [low.get(), high.get()];
        const width = to.sub(from);
        const hull = weights.map(() => space.keep(space.zero, count));
        const roundoff = space.keep(space.zero, count);
        // A margin that leaves its domain within a piece may have crossed zero on the way.
        const defined = space.keep(space.zero, count);
        const crossed = b.variable(b.bool(false));
        b.for(0, NODES.length, (j) => {
          const theta = node(j)
            .eq(1)
            .select(to, from.add(width.mul(node(j))));
          const values = samples(clock.time(h.mul(theta)), stateAt(theta));
          space.each(0, count, (k) => {
            hull.forEach((c, m) => c.put(k, c(k).add(values(k).mul(weights[m](j)))));
            roundoff.put(k, roundoff(k).max(values(k.add(count))));
            defined.put(k, values(k).isFinite().select(1, defined(k)));
          });
          crossed.set(values(b.index(2 * count)).ne(0));
        });

        const simple = space.fold(
          b.bool(true),
          (all, k) => {
            const c = hull.map((coefficient) => coefficient(k));
            const timeTolerance = roundoff(k).mul(NOISE * epsilon);
            const doubt = quarticDoubt(c);
            const rises = c.slice(1).map((value, m) => value.sub(c[m]));
            const [least, most] = [rises.reduce((x, y) => x.min(y)), rises.reduce((x, y) => x.max(y))];
            const clear = c
              .reduce((x, y) => x.min(y))
              .add(timeTolerance)
              .ge(doubt);
            return all.and(
              clear.or(least.add(timeTolerance).ge(doubt)).or(timeTolerance.sub(most).ge(doubt)).or(defined(k).eq(0)),
            );
          },
          count,
        );
        const ends = [clock.time(h.mul(from)), clock.time(h.mul(to))];
        const bound = space.store(4);
        (["time", "since"] as const).forEach((name, k) => {
          bound.put(b.index(2 * k), ends[0][name].min(ends[1][name]));
          bound.put(b.index(2 * k + 1), ends[0][name].max(ends[1][name]));
        });
        const bounds = floors(ends[0], integrator.y, { bound });
        const safe = space.fold(
          simple,
          (all, k) => all.and(bounds(k).ge(0).or(bounds(k).isNaN())),
          schedule.lowerBounds.length,
        );

        pieces.set(pieces.get().add(1));
        const spent = pieces.get().ge(MAX_PIECES);
        const settled = safe.or(width.le(to.mul(4 * epsilon).max(epsilon ** 2))).or(spent);
        bracketed.set(settled.and(crossed.get()));
        // With its patience spent, it ends the step here, and the next step goes on searching.
        found.set(bracketed.get().or(spent));
        const onward = settled.and(found.get().not());
        going.set(
          found
            .get()
            .or(onward.and(to.ge(1)))
            .not(),
        );
        low.set(onward.select(to, from));
        high.set(onward.select(to.add(width.mul(2)).min(1), settled.select(to, from.add(width.mul(0.5)))));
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
        const crossed = tripped(clock.time(h.mul(middle)), stateAt(middle))(b.index(0)).ne(0);
        low.set(crossed.select(low.get(), middle));
        high.set(crossed.select(middle, high.get()));
      },
    );
    return { found: found.get(), theta: high.get() };
  };
}
