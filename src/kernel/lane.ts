import type { AgendaEvent } from "../analysis/events/schedule.js";
import type { Problem } from "../analysis/formulate.js";
import type { Builder, Cell } from "../program/builder.js";
import type { Bool, Index, Int, Real } from "../program/values.js";
import { range } from "../support/arrays.js";
import { gap, type Pair } from "./algebra/pair.js";
import { MOST_PIVOTED_UNKNOWNS } from "./algebra/pivoting-lu.js";
import type { Space, Store, Vec } from "./algebra/space.js";
import type { Watch } from "./algebra/sparse-lu.js";
import { Clock, type Moment } from "./clock.js";
import { consistent, type Consistent } from "./consistent.js";
import { Past } from "./delays/past.js";
import { Dynamics } from "./dynamics.js";
import { Growth } from "./growth/follow.js";
import { LANE_INT, LANE_REAL, SHARED_INT, SHARED_REAL } from "./layout.js";
import { Memory } from "./memory.js";
import { Peaks } from "./peaks.js";
import { RangeWatch } from "./range/watch.js";
import { Saves } from "./saves.js";
import { Signs } from "./signs/keep.js";
import { CODE, type Status } from "./status.js";
import type { Trial } from "./steppers/stepper.js";
import { rescaler } from "./tangents/rescale.js";
import { Tolerance } from "./tolerance.js";
import type { Tracer } from "./tracer.js";

/** A member that fails after growing this many times over has blown up. */
const BLOWUP = 1e6;

/** One member on its way: what every method and every kind of stepping needs. */
export class Lane {
  readonly b: Builder;
  /** The space of the model's own unknowns, which come first in `space`. */
  readonly plain: Space;
  readonly memory: Memory;
  readonly model: Dynamics;
  readonly clock: Clock;
  readonly tolerance: Tolerance;
  readonly saves: Saves;
  readonly peaks?: Peaks;
  readonly past?: Past;
  readonly consistent?: Consistent;
  readonly signs?: Signs;
  readonly growth?: Growth;
  private readonly range?: RangeWatch;
  tracer?: Tracer;
  readonly from: Pair;
  readonly to: Pair;
  readonly dt: Pair;
  readonly y: Store;
  readonly status: Cell<Int>;
  readonly steps: Cell<Int>;
  readonly rejected: Cell<Int>;
  /** The failure that the last rejected step points to. */
  readonly trouble: Cell<Int>;
  /**
   * What `y` lost in rounding. Without it, a slow unknown stands still in f32 while a fast one sets the step, and the
   * tiny steps at a corner of a tangent never get past it.
   */
  private readonly carry?: Store;
  private readonly startSize: Cell<Real>;
  /** The least value of each unknown: 0 for those that are kept non-negative. */
  private readonly least?: Vec;
  private readonly rescale?: (length: Real) => void;

  constructor(
    readonly space: Space,
    readonly problem: Problem,
    factorisation: "pivoting" | Watch,
    /** The steps that it remembers, if it has delays. */
    capacity: number,
    /** Whether its steps are under error control. */
    controlled: boolean,
  ) {
    const b = (this.b = space.b);
    this.plain = space.sized(problem.size);
    const memory = (this.memory = new Memory(space));
    this.y = memory.vector();
    const model = (this.model = new Dynamics(space, memory, this.y, problem, factorisation));
    const own = (row: number): Pair => [b.lane("laneReal").get(row), b.lane("laneReal").get(row + 1)];
    [this.from, this.to] = [own(LANE_REAL.from), own(LANE_REAL.to)];
    this.clock = new Clock(memory, b.sharedReal(SHARED_REAL.direction), this.from[0], problem.agenda !== undefined);
    const noise = model.field(problem.noise);
    this.tolerance = new Tolerance(space, memory, problem, (length, end) =>
      noise(this.clock.time(end ? length : 0), end ?? this.y, { derivative: space.zero, length: () => length }),
    );
    this.signs = controlled && problem.signs ? new Signs(this, problem.signs) : undefined;
    const growth = (this.growth = controlled && problem.growth ? new Growth(this, problem.growth) : undefined);
    if (growth) this.tolerance.factor = (i) => growth.factor(i);
    this.range = b.precision !== "f64" && problem.range ? new RangeWatch(this, problem.range) : undefined;
    this.peaks = problem.peaks.length > 0 ? new Peaks(this) : undefined;
    const columns = model.field(problem.columns);
    this.saves = new Saves(
      space,
      memory,
      (t, y) => columns(t, growth?.unscaled(y) ?? y, { peak: this.peaks?.upTo(t, y) }),
      problem.columns,
    );
    // The planned LU may fail where the Jacobian is regular, so a guess is moved only after the pivoting LU has had it.
    const lastResort = factorisation === "pivoting" || problem.size > MOST_PIVOTED_UNKNOWNS;
    this.consistent = problem.start && consistent(space, model, problem.start, problem.size, lastResort);
    this.dt = [b.sharedReal(SHARED_REAL.dt), b.sharedReal(SHARED_REAL.dt + 1)];
    this.carry = b.precision === "f32" || problem.tangents ? memory.vector() : undefined;
    this.startSize = memory.real();
    const counter = (row: number): Cell<Int> => b.variable(b.lane("laneInt").get(row));
    this.status = b.variable(b.int(CODE.running));
    this.steps = counter(LANE_INT.steps);
    this.rejected = counter(LANE_INT.rejected);
    this.trouble = counter(LANE_INT.trouble);
    if (problem.nonnegative.length > 0) {
      const kept = new Set(problem.nonnegative);
      this.least = b.realTable(range(space.n).map((i) => (kept.has(i) ? 0 : -b.format.greatest)));
    }
    this.past = problem.past && new Past(this, problem.past, capacity);
    model.readPast = (t, y) => this.past!.read(t, y);
    this.rescale = problem.tangents?.difference && rescaler(this, problem.tangents.difference);
  }

  get span(): Real {
    return gap(this.to, this.from);
  }

  get running(): Bool {
    return this.status.get().eq(CODE.running);
  }

  /** Ends the member, if it is still running and the condition holds. */
  endIf(condition: Bool, status: Status | Int): void {
    const code = typeof status === "string" ? this.b.int(CODE[status]) : status;
    this.status.set(this.running.and(condition).select(code, this.status.get()));
  }

  /** Puts the member at its start values, and passes over the saved times before its own start. */
  start(): void {
    const { b, space, y, clock, saves } = this;
    clock.set(this.from);
    y.set(this.model.ofInputs(this.problem.starts));
    this.carry?.set(space.zero);
    this.peaks?.start();
    this.growth?.start();
    this.range?.start();
    this.startSize.set(this.plain.largest(y));
    this.trouble.set(CODE.stalled);
    this.endIf(space.largest(y).isFinite().not(), "nonfinite");
    if (this.least) this.endIf(space.largest(this.deficit(y)).gt(0), "inconsistent");
    b.while(
      () => saves.pending.and(clock.until(saves.next).lt(0)),
      () => saves.count.set(saves.count.get().add(1)),
    );
  }

  /** Readies the tangents for a method that begins afresh. One whose unknown rests at zero is zero. */
  ready(): void {
    const { b, y, problem } = this;
    if (!problem.tangents) return;
    const resting = this.model.field(problem.tangents.resting)(this.clock.time(), y);
    const kept = this.space.table(problem.nonnegative);
    this.space.each(0, problem.nonnegative.length, (j) => {
      for (const k of range(problem.tangents!.count)) {
        const i = kept(j).add((k + 1) * problem.size);
        y.put(i, resting(j).ne(0).select(0, y(i)));
      }
    });
    this.rescale?.(b.real(0));
  }

  /** Sets the tolerances at the start. Returns whether nothing has shown the scale of the unknowns. */
  gauge(slope: Vec): Bool {
    return this.tolerance.start(this.y, slope, this.span, this.model.ofInputs(this.problem.tangents?.scales ?? []));
  }

  /** Called before each step. */
  expect(length: Real): void {
    this.rescale?.(length);
    this.past?.expect(length);
    this.growth?.update(length);
    this.tolerance.expect(length, this.y);
  }

  /** Writes the saved times that are now. */
  saveNow(): void {
    const { b, clock, saves } = this;
    b.while(
      () => saves.pending.and(clock.until(saves.next).le(this.problem.agenda ? clock.blur : 0)),
      () => saves.write(clock.time(), this.y),
    );
  }

  /** The state after an increment. */
  moved(increment: Vec): Vec {
    const { y, carry, least, space, problem } = this;
    const sum: Vec = (i) => y(i).add(carry ? increment(i).add(carry(i)).opaque() : increment(i));
    if (!least) return sum;
    const owner = space.table(range(space.n).map((i) => i % problem.size));
    return (i) => {
      // An unknown that is cut off at zero forgets where it came from.
      const value = problem.tangents
        ? least(owner(i))
            .eq(0)
            .and(y(owner(i)).gt(0))
            .and(sum(owner(i)).lt(0))
            .and(least(i).ne(0))
            .select(0, sum(i))
        : sum(i);
      // The rounding errors of an iteration must not lift an unknown that rests at zero.
      const noise = y(i).eq(0).select(this.tolerance.allowed(this.space.zero)(i).mul(this.b.format.epsilon), 0);
      return least(i).eq(0).and(value.isFinite()).and(value.lt(noise)).select(0, value);
    };
  }

  /** The state at a fraction of a trial step. */
  between(trial: Trial, theta: Real): Vec {
    const state = this.moved(trial.within(theta));
    return this.signs?.clip(state, trial.next) ?? state;
  }

  /** How far each non-negative unknown is below zero. */
  deficit(state: Vec): Vec {
    const { least } = this;
    return least ? (i) => least(i).eq(0).select(state(i).neg().max(0), 0) : this.space.zero;
  }

  /**
   * Above index 1, the nearest state that satisfies all constraints. The method's own is poor between its steps, and so
   * are the tangents of a constraint that reads the past.
   */
  projected(t: Moment, state: Vec): Vec {
    const { index, tangents, past } = this.problem;
    if (index < 2 && !(tangents && past?.projects)) return state;
    const { state: nearest, found } = this.consistent!(t, state);
    return this.space.keep((i) => found.select(nearest(i), state(i)));
  }

  /** Takes a step that ends at `next`, which is `moved(increment)`. */
  advance(increment: Vec, next: Vec, end: Pair): void {
    this.range?.check(this.clock.until(end), next);
    this.growth?.checkRange(next);
    this.move(increment, next);
    this.clock.set(end);
    this.tolerance.follow(next);
    this.peaks?.keep();
    this.steps.set(this.steps.get().add(1));
  }

  /** The part of that which concerns the unknowns. */
  move(increment: Vec, next: Vec): void {
    const { y, carry, least } = this;
    carry?.set((i) => {
      const lost = increment(i)
        .add(carry(i))
        .opaque()
        .sub(next(i).opaque().sub(y(i)).opaque());
      // What was changed on purpose is no rounding error.
      if (this.growth)
        return lost
          .abs()
          .gt(
            next(i)
              .abs()
              .mul(2 * this.b.format.epsilon),
          )
          .select(0, lost);
      return least || this.signs ? next(i).abs().le(this.b.format.least).select(0, lost) : lost;
    });
    this.past?.keep();
    y.set(next);
  }

  /** Makes the state of a DAE consistent, and returns its derivative. */
  settle(): Vec | undefined {
    const { y, carry } = this;
    if (!this.consistent) return undefined;
    const { state, slope, found } = this.consistent(this.clock.time(), y);
    carry?.set((i) => state(i).eq(y(i)).select(carry(i), 0));
    y.set(state);
    this.endIf(found.not(), "inconsistent");
    return slope;
  }

  /** Sets unknowns and modes at a restart. All values are computed before any is assigned. */
  assign({ targets, values }: Pick<AgendaEvent, "targets" | "values">): void {
    const { b, model } = this;
    const computed = model.field(values)(this.clock.time(), this.y);
    const results = targets.map((_, k) => computed(b.index(k)));
    targets.forEach(({ role, index }, k) =>
      role === "unknown" ? this.put(index, results[k]) : model.modes.put(b.index(index), results[k]),
    );
    for (const value of results) this.endIf(value.isFinite().not(), "nonfinite");
  }

  /** Sets one unknown at a restart. */
  put(unknown: number, value: Real): void {
    const i = this.b.index(unknown);
    this.y.put(i, this.least ? value.max(this.least(i)) : value);
    this.carry?.put(i, this.b.real(0));
  }

  /** Multiplies one unknown by a power of two. */
  scale(i: Index, factor: Real): void {
    for (const store of [this.y, this.carry]) store?.put(i, store(i).mul(factor));
  }

  /** Whether the member has used up its steps. `bonus` raises the limit. */
  spent(bonus: Int | number): Bool {
    return this.steps.get().add(this.rejected.get()).sub(bonus).ge(this.b.sharedIndex(SHARED_INT.maxSteps).toInt());
  }

  /** Tells the host where the lane stands. */
  report(): void {
    const { b, saves, clock } = this;
    const ended = this.status.get().eq(CODE.ok).or(this.status.get().eq(CODE.stopped));
    const status = this.range
      ? ended.and(this.range.timeTooCoarse).select(b.int(CODE.coarsetime), this.status.get())
      : this.status.get();
    const is = (...names: Status[]): Bool => names.reduce((any, name) => any.or(status.eq(CODE[name])), b.bool(false));
    const spoilt = b.variable(saves.spoilt);
    if (this.problem.ownEnd) {
      b.if(is("ok", "stopped"), () => spoilt.set(spoilt.get().or(saves.writeEnd(clock.time(), this.y).not())));
    }
    const size = this.plain.largest(this.y);
    const tiny = b.precision === "f64" ? b.bool(false) : is("ok", "stopped").and(this.tolerance.underflows(this.y));
    const grown = size.isFinite().and(size.gt(this.startSize.get().max(1).mul(BLOWUP)));
    const blown = grown.and(
      is("nonfinite", "stalled", "newton").or(is("maxsteps", "unsteady").and(size.gt(b.format.greatest ** 0.75))),
    );

    const ints = b.lane("laneInt");
    ints.set(
      LANE_INT.status,
      blown.select(
        b.int(CODE.blowup),
        is("ok", "stopped")
          .and(spoilt.get())
          .select(b.int(CODE.badoutput), tiny.select(b.int(CODE.underflow), status)),
      ),
    );
    ints.set(LANE_INT.saved, saves.count.get().toInt());
    for (const name of ["steps", "rejected", "trouble"] as const) ints.set(LANE_INT[name], this[name].get());
    clock.now.forEach((part, k) => b.lane("laneReal").set(LANE_REAL.timeHigh + k, part));
  }
}
