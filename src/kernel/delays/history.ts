// Stores the solution so far, and looks up delayed values in it. A step that is longer than a lag needs its own dense
// output, which is found by fixed-point iteration.
import type { HistoryPlan } from "../../analysis/delays/plan.js";
import type { Cell } from "../../program/builder.js";
import { all, type Bool, type Index, type Real } from "../../program/values.js";
import { offsets, range } from "../../support/arrays.js";
import type { Bindings } from "../algebra/formulas.js";
import { pairDiff } from "../algebra/pair.js";
import type { Store, Vec } from "../algebra/space.js";
import type { ModelTime } from "../clock.js";
import type { Field } from "../dynamics.js";
import type { Hooks } from "../hooks.js";
import type { Integrator } from "../integrator.js";
import type { Flag } from "../memory.js";
import { CODE } from "../status.js";
import type { Step } from "../step.js";
import type { Trial } from "../steppers/stepper.js";
import { BreakingPoints } from "./breaking-points.js";
import { fitRecord } from "./fit.js";
import { horner, recordRows, StepRing } from "./ring.js";

/** The iteration has converged when the dense output changes by less than this share of the tolerance. A choice. */
const FIXED_POINT_TOLERANCE = 0.1;
/** `limitStep` ignores the rest of a record if that is below this share of a step. A choice. */
const MIN_REMAINDER = 0.01;
/** A lag below this share of the step is treated implicitly. A choice, which bounds the contraction rate. */
const SHORT_LAG = 1 / 8;

/**
 * Fixed-point iterations allowed when the step exceeds a lag. If they do not converge, the step is shortened, or a
 * fixed step fails. Both are choices.
 */
const [MAX_ITERATIONS, MAX_FIXED_ITERATIONS] = [8, 100];

/** The steps that the history holds at first. A member that needs more is solved again. A choice. */
export const FIRST_CAPACITY = 256;
/** The most buffer rows for one lane's history, so that 64 lanes fit into one GPU buffer. */
const MAX_ROWS = 450_000;

const seriesOf = ({ terms }: HistoryPlan): number[] => [...new Set(terms.map(({ unknown }) => unknown))];

/** The capacity with which to try again, if there is a larger one. */
export function nextCapacity(plan: HistoryPlan, directions: number, capacity: number): number | undefined {
  const rows = recordRows(seriesOf(plan).length * (1 + directions), directions);
  const next = Math.min(8 * capacity, 2 ** Math.floor(Math.log2(MAX_ROWS / rows)));
  return next > capacity ? next : undefined;
}

/** The look-up of all delayed values at one lag. */
interface LagLookup {
  /** The time to read, relative to the current time. */
  readonly offset: Real;
  /** Calls `each` for every term of the lag and its tangents, with its place in `values` and its series in the ring. */
  readonly terms: (each: (place: Index, series: Index, unknown: Index) => void) => void;
  /** The initial history at a time relative to the current one, laid out as `values`. */
  history(offset: Real): Vec;
  /** The terms, their tangents, and the slopes of both by the time that is read. */
  readonly values: Store;
}

export class History implements Hooks {
  readonly readsDenseOutput = true;
  readonly symbols = {
    roles: ["delayed", "delayedSlope", "delayedRate"] as const,
    values: (t: ModelTime, y: Vec): Bindings => this.read(t, y),
  };
  readonly ring: StepRing;
  readonly breakingPoints: BreakingPoints;
  /** The fixed-point iterations of the current step so far, and whether this one has read values inside the step. */
  readonly iterations: Cell<Real>;
  readonly overlaps: Flag;
  private readonly cursors: Store;
  /** The unknown or tangent of each series. */
  private readonly stored: number[];
  private readonly lags: Field;
  private readonly histories: Field;

  constructor(
    private readonly integrator: Integrator,
    private readonly plan: HistoryPlan,
    capacity = FIRST_CAPACITY,
  ) {
    const { space, memory, clock, model, problem } = integrator;
    const directions = problem.tangents?.count ?? 0;
    this.stored = range(directions + 1).flatMap((k) => seriesOf(plan).map((unknown) => unknown + k * problem.size));
    this.ring = new StepRing(space, memory, clock, capacity, this.stored.length, directions);
    this.breakingPoints = new BreakingPoints(integrator, this.ring, plan.tracked, plan.lags.length);
    [this.iterations, this.overlaps] = [memory.real(), memory.flag()];
    this.cursors = memory.vector(plan.lags.length);
    this.lags = model.field([...plan.lags, ...plan.lagSlopes]);
    this.histories = model.field(plan.histories);
  }

  start(): void {
    this.cursors.set(this.integrator.space.zero);
    this.breakingPoints.start();
  }

  /** The symbols `delayed`, `delayedSlope` and `delayedRate` at a time. */
  private read(t: ModelTime, y: Vec): Bindings {
    const { integrator, plan, stored } = this;
    const { b, space, clock, problem } = integrator;
    const count = plan.terms.length;
    const blocks = 1 + (problem.tangents?.count ?? 0);
    const [values, rates] = [space.store(2 * blocks * count), space.store(blocks * count)];
    const lags = space.keep(this.lags(t, y), 2 * plan.lags.length);

    const byLag = plan.lags.map((_, k) => {
      const own = range(count).filter((j) => plan.terms[j].lag === k);
      return range(blocks).flatMap((block) => own.map((j) => j + block * count));
    });
    const places = byLag.flat();
    const unknowns = places.map(
      (place) => plan.terms[place % count].unknown + Math.floor(place / count) * problem.size,
    );
    const [place, series, unknown] = [places, unknowns.map((i) => stored.indexOf(i)), unknowns].map((list) =>
      space.table(list),
    );
    const firstOf = space.table(offsets(byLag));

    space.each(0, plan.lags.length, (k) => {
      const [length, from, to] = [lags(k), firstOf(k), firstOf(k.add(1))];
      const reading: LagLookup = {
        ...{ values, offset: t.offset.sub(length) },
        terms: (each) => space.each(from, to, (j) => each(place(j), series(j), unknown(j))),
        history: (offset) => this.histories(clock.time(offset), y),
      };
      const eachSlope = (each: (term: Index, slope: Index, series: Index) => void): void =>
        space.each(from, to, (j) => each(place(j), place(j).add(blocks * count), series(j)));
      this.lookUp(k, length, reading, eachSlope);
      this.makeImplicit(k, t, y, reading);
      eachSlope((term, slope) => {
        // A negative lag would read the future, so it gives NaN.
        values.put(term, length.isFinite().and(length.ge(0)).select(values(term), NaN));
        rates.put(term, values(slope).mul(b.real(1).sub(lags(k.add(plan.lags.length)))));
      });
    });
    return { delayed: values, delayedSlope: (j) => values(j.add(blocks * count)), delayedRate: rates };
  }

  /**
   * Writes the value at a short lag as the stage value minus the change of the dense output over the lag. That is the
   * same value at convergence, but makes the stage equations implicit in it, as a stiff term needs.
   */
  private makeImplicit(lag: Index, t: ModelTime, state: Vec, { values, terms }: LagLookup): void {
    const { integrator, ring } = this;
    const { b, space, model, y } = integrator;
    const tracked = this.plan.lags.map((_, k) => this.plan.tracked.at(k));
    const mayBeImplicit = b.realTable(tracked.map((own) => Number(own?.isAlgebraic === false)));
    const mode = space.table(tracked.map((own) => own?.implicit ?? 0));
    b.if(all(mayBeImplicit(lag).gt(0), model.modes(mode(lag)).gt(0)), () => {
      const record = ring.record(ring.count.get());
      const theta = t.offset.sub(ring.offsetOf(ring.count.get())).div(record.h.get());
      terms((place, series, unknown) => {
        const present = this.iterations
          .get()
          .eq(0)
          .select(y(unknown), horner(record, series, theta)[0]);
        values.put(place, values(place).sub(present).add(state(unknown)));
      });
      this.overlaps.set(true);
    });
  }

  private lookUp(
    lag: Index,
    length: Real,
    reading: LagLookup,
    eachSlope: (each: (term: Index, slope: Index, series: Index) => void) => void,
  ): void {
    const { integrator, ring } = this;
    const { b, clock, y } = integrator;
    const { offset, values } = reading;
    const [first, next] = [this.breakingPoints.first(lag), this.breakingPoints.next(lag)];
    const top = next.sub(1).min(ring.count.get());
    // Rounding must not move a look-up back across a breaking point that its lag has already passed.
    const timeTolerance = length
      .abs()
      .mul(8 * b.format.epsilon)
      .add(clock.timeTolerance.mul(4));
    const early = top
      .lt(0)
      .or(offset.add(first.ge(0).select(timeTolerance, 0)).lt(pairDiff(integrator.from, clock.now)));

    b.if(
      early,
      () => {
        const history = reading.history(offset);
        reading.terms((place) => values.put(place, history(place)));
        eachSlope((_, slope) => values.put(slope, history(slope)));
      },
      () => {
        const isBefore = (record: Real): Bool =>
          offset.add(record.eq(first).select(timeTolerance, 0)).lt(ring.offsetOf(record));
        const at = this.seek(lag, top, isBefore);
        integrator.endIf(ring.oldest.gt(0).and(top.lt(ring.oldest).or(isBefore(at))), "history");

        const [record, own] = [ring.record(at), at.ge(ring.count.get())];
        const hasNoIterate = own.and(this.iterations.get().eq(0));
        this.overlaps.set(this.overlaps.get().or(own.and(offset.gt(timeTolerance))));
        const span = record.h.get();
        const theta = offset.sub(ring.offsetOf(at)).div(span);
        reading.terms((place, series, unknown) =>
          values.put(place, hasNoIterate.select(y(unknown), horner(record, series, theta)[0])),
        );
        eachSlope((_, slope, series) =>
          values.put(slope, hasNoIterate.select(0, horner(record, series, theta)[1].div(span))),
        );
      },
    );
  }

  /** The record that contains a time, up to `top`. Successive look-ups are close together, so the search is linear. */
  private seek(lag: Index, top: Real, isBefore: (record: Real) => Bool): Real {
    const { b } = this.integrator;
    const { oldest } = this.ring;
    const cursor = b.variable(this.cursors(lag).min(top).max(oldest));
    const move = b.variable(b.real(1));
    b.while(
      () => move.get().ne(0),
      () => {
        const at = cursor.get();
        const onward = all(at.lt(top), isBefore(at.add(1)).not());
        move.set(at.gt(oldest).and(isBefore(at)).select(-1, onward.select(1, 0)));
        cursor.set(at.add(move.get()));
      },
    );
    this.cursors.put(lag, cursor.get());
    return cursor.get();
  }

  /**
   * Shortens a step so that a constraint reads from one record only. A constraint does not smooth the kinks between
   * records, so the steps needed to resolve them would multiply with every delay interval.
   */
  limitStep(wanted: Real): Real {
    const { integrator, ring } = this;
    const { space, clock, y } = integrator;
    const algebraic = this.plan.tracked.flatMap(({ isAlgebraic }, k) => (isAlgebraic ? k : []));
    if (algebraic.length === 0) return wanted;
    const [lags, position] = [this.lags(clock.time(), y), space.table(algebraic)];
    const shorten = (length: Real, j: Index): Real => {
      const lag = lags(position(j));
      const offset = wanted.mul(MIN_REMAINDER).sub(lag);
      const isBefore = (record: Real): Bool => offset.lt(ring.offsetOf(record));
      const at = this.seek(position(j), ring.count.get(), isBefore);
      const room = ring.offsetOf(at.add(1)).add(lag);
      const matters = all(at.lt(ring.count.get()), isBefore(at).not(), room.gt(0), room.lt(length.mul(2)));
      return matters.select(room.le(length.mul(1.1)).select(room, room.mul(0.5)), length);
    };
    return space.fold(wanted, shorten, algebraic.length);
  }

  onDiscontinuity(order: Real): void {
    this.breakingPoints.mark(order);
  }

  /** Later steps read all of this one's dense output, so under error control that must meet the tolerance too. */
  checkStep(step: Step): void {
    const { integrator, iterations } = this;
    const { converged, error } = this.record(step.trial, step.h, step.estimate !== undefined);
    step.raiseError(error.isFinite().select(error, 0));
    step.require(converged.and(error.isFinite()));
    if (step.estimate) {
      step.retrySameSize = all(
        converged.not(),
        step.trial.failure.eq(CODE.ok),
        iterations.get().gt(0),
        iterations.get().lt(MAX_ITERATIONS),
      );
    } else {
      step.retrySameSize = converged.not();
      integrator.endIf(step.retrySameSize.and(iterations.get().ge(MAX_FIXED_ITERATIONS)), "unstable");
    }
  }

  discard({ retrySameSize }: Step): void {
    this.integrator.b.if(retrySameSize.not(), () => this.resetIteration());
  }

  /** Writes the record of a trial step. Returns whether the iteration has converged, and the error of the fit. */
  private record(trial: Trial, length: Real, controlled: boolean): { converged: Bool; error: Real } {
    const { integrator, ring, stored } = this;
    const { b, clock, y } = integrator;
    const record = ring.record(ring.count.get());
    const fitted = fitRecord(integrator, trial, length, { record, stored, controlled, projects: this.plan.projects });
    const repeated = all(
      this.iterations.get().gt(0),
      fitted.change.isFinite(),
      fitted.change.le(FIXED_POINT_TOLERANCE * stored.length),
    );
    const converged = this.overlaps.get().not().or(repeated);

    const unknown = integrator.space.table(stored);
    record.start.forEach((cell, k) => cell.set(clock.now[k]));
    record.h.set(length);
    record.coefficients.forEach((store, k) => store.set(k === 0 ? (s) => y(unknown(s)) : fitted.powers[k - 1]));
    const finite = fitted.powers.map((power) => integrator.space.largest(power, stored.length).isFinite());
    this.iterations.set(all(b.bool(true), ...finite).select(this.iterations.get().add(1), 0));
    return { converged, error: fitted.error };
  }

  beforeStep(h: Real): void {
    const { clock, y } = this.integrator;
    const lags = this.lags(clock.time(), y);
    this.setImplicit((k) => lags(k).lt(h.mul(SHORT_LAG)).select(1, 0));
    this.overlaps.set(false);
  }

  private setImplicit(isImplicit: Vec): void {
    const { space, model } = this.integrator;
    const mode = space.table(this.plan.tracked.map(({ implicit }) => implicit));
    space.each(0, this.plan.tracked.length, (k) => model.modes.put(mode(k), isImplicit(k)));
  }

  /** Ends the fixed-point iteration, so that the next step does not start from this one's dense output. */
  private resetIteration(): void {
    this.setImplicit(this.integrator.space.zero);
    this.iterations.set(0);
  }

  commit(): void {
    const { ring } = this;
    this.breakingPoints.writeTo(ring.record(ring.count.get()));
    ring.count.set(ring.count.get().add(1));
    this.integrator.endIf(ring.count.get().ge(1 / this.integrator.b.format.epsilon), "maxsteps");
    this.resetIteration();
  }

  /** Moves a lag past its next breaking point. */
  breakingPoint(lag: Index): void {
    const { clock, y } = this.integrator;
    this.breakingPoints.pass(lag, this.lags(clock.time(), y)(lag));
  }
}
