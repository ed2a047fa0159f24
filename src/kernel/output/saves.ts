// The saved times of a member, and the writing of their rows.
import type { Cell } from "../../program/builder.js";
import type { Bool, Int, Real } from "../../program/values.js";
import type { Pair } from "../algebra/pair.js";
import type { Vec } from "../algebra/space.js";
import type { ModelTime } from "../clock.js";
import type { Field } from "../dynamics.js";
import type { Hooks } from "../hooks.js";
import { hasSucceeded, type Integrator } from "../integrator.js";
import { LANE_INT, SHARED_INT } from "../layout.js";
import { CODE } from "../status.js";

export class Saves implements Hooks {
  /** How many saved times have been passed. Lowering it discards rows. */
  readonly count: Cell<Real>;
  /** The count after the first row that had a value that is not finite, or 0. */
  private readonly firstNonfinite: Cell<Real>;
  private readonly columns: Field;

  constructor(private readonly integrator: Integrator) {
    const { memory, model, problem } = integrator;
    [this.count, this.firstNonfinite] = [memory.real(), memory.real()];
    this.columns = model.field(problem.columns);
  }

  get pending(): Bool {
    return this.count.get().lt(this.total);
  }

  /** The first time that is not written, if one is pending. */
  get next(): Pair {
    const { b } = this.integrator;
    const position = this.count.get().toInt().mul(2).add(b.sharedIndex(SHARED_INT.saves).toInt());
    return [b.sharedReal(0, position), b.sharedReal(1, position)];
  }

  /** Passes over the saved times before the member's own start. */
  skipEarlier(): void {
    const { b, clock } = this.integrator;
    b.while(
      () => this.pending.and(clock.until(this.next).lt(0)),
      () => this.count.set(this.count.get().add(1)),
    );
  }

  /** Writes the row of the next time. */
  write(t: ModelTime, y: Vec): void {
    const { count, firstNonfinite, hasNonfinite } = this;
    const finite = this.row(count.get(), t, y);
    count.set(count.get().add(1));
    firstNonfinite.set(hasNonfinite.select(firstNonfinite.get(), finite.select(0, count.get())));
  }

  /** Writes the rows of the saved times that equal the current time. */
  writeNow(): void {
    const { b, clock, problem, y } = this.integrator;
    b.while(
      () => this.pending.and(clock.until(this.next).le(problem.schedule ? clock.timeTolerance : 0)),
      () => this.write(clock.time(), y),
    );
  }

  /** Writes the row for the member's own end, which follows the others. */
  finish(status: Int): Int {
    const { b, clock, problem, y } = this.integrator;
    const isBad = b.variable(this.hasNonfinite);
    if (problem.ownEnd)
      b.if(hasSucceeded(status), () => isBad.set(isBad.get().or(this.row(this.total, clock.time(), y).not())));
    b.lane("laneInt").set(LANE_INT.saved, this.count.get().toInt());
    return hasSucceeded(status).and(isBad.get()).select(b.int(CODE.badoutput), status);
  }

  private get total(): Real {
    return this.integrator.b.sharedIndex(SHARED_INT.saveCount).toInt().toReal();
  }

  private get hasNonfinite(): Bool {
    return this.firstNonfinite.get().gt(0).and(this.firstNonfinite.get().le(this.count.get()));
  }

  /** Returns whether the row's values are finite. */
  private row(position: Real, t: ModelTime, y: Vec): Bool {
    const { b, space, problem } = this.integrator;
    const width = problem.columns.length;
    // A column that the model itself declares infinite is no failure.
    const isLiteral = b.realTable(problem.columns.map(({ op }) => Number(op === "number")));
    const values = this.columns(t, this.integrator.reported(t, y));
    const first = position.toInt().mul(width);
    space.each(0, width, (j) => b.lane("results").set(first.add(j.toInt()), values(j)));
    return space.fold(b.bool(true), (all, j) => all.and(values(j).isFinite().or(isLiteral(j).eq(1))), width);
  }
}
