// Lowers the absolute tolerance of a block that can grow again, in proportion as the block falls below its peak.
import type { Index, Real } from "../../program/values.js";
import { range, sum } from "../../support/arrays.js";
import type { Store, Vec } from "../algebra/space.js";
import type { Field } from "../dynamics.js";
import type { Lane } from "../lane.js";
import type { Trial } from "../steppers/stepper.js";
import type { GrowthPlan } from "./plan.js";

/** A block that has left the range of the precision fails its member if it rises this far above that range's end. */
const REGROWN = 1e4;
/** It is not allowed to fall further below the least tolerance than this, since from zero it could not rise. */
const HELD = 1e-4;

export class Growth {
  private readonly formulas: Field;
  /** The factor of each block's tolerances. One more, for the other unknowns, is 1. */
  private readonly factors: Store;
  /** Nonzero for a block that has become too small for the precision to follow. */
  private readonly lost: Store;
  private readonly blockOf: (i: Index) => Index;
  private readonly member: (k: Index) => Index;
  private readonly firstMember: (block: Index) => Index;

  constructor(
    private readonly lane: Lane,
    private readonly plan: GrowthPlan,
  ) {
    const { space, memory, model, problem } = lane;
    const { blocks } = plan;
    const numbers = new Map(blocks.flatMap((block, k) => block.map((i) => [i, k])));
    this.formulas = model.field(plan.formulas);
    this.factors = memory.vector(blocks.length + 1);
    this.lost = memory.vector(blocks.length);
    this.blockOf = space.table(range(space.n).map((i) => numbers.get(i % problem.size) ?? blocks.length));
    this.member = space.table(blocks.flat());
    this.firstMember = space.table(range(blocks.length + 1).map((k) => sum(blocks.slice(0, k).map((x) => x.length))));
  }

  start(): void {
    this.factors.set(() => this.lane.b.real(1));
    this.lost.set(this.lane.space.zero);
  }

  /** What multiplies the default absolute tolerance of an unknown or a tangent. Absent where that is known to be 1. */
  factor(i: Index): Real | undefined {
    const block = this.blockOf(i);
    return block.constant === this.plan.blocks.length ? undefined : this.factors(block);
  }

  /** Called before a step of length `h`. */
  update(h: Real): void {
    const { lane, lost } = this;
    const { b, space, clock, tolerance, y } = lane;
    const count = this.plan.blocks.length;
    const values = this.formulas(clock.time(), y);
    const supplied = (k: Index): Real => {
      const amount = values(k.add(count)).mul(h);
      return amount.isFinite().select(amount, 0);
    };
    space.each(0, count, (block) => {
      const level = this.largest(block, (i, k) => tolerance.shareOfPeak(i, y(i).abs().add(supplied(k))));
      const follows = values(block).ne(0).and(level.gt(0)).and(level.lt(1));
      this.factors.put(block, follows.select(level, 1));
      const [size, supply] = [this.largest(block, (i) => y(i).abs()), this.largest(block, (_, k) => supplied(k))];
      // An event or a supply can replace what was lost.
      const replaced = size.gt(this.rangeEnd.mul(REGROWN)).or(supply.gt(this.rangeEnd)).or(size.eq(0));
      lost.put(block, replaced.select(0, follows.and(size.lt(this.rangeEnd)).select(1, lost(block))));
    });
  }

  /** Keeps the lost blocks of a trial from vanishing. */
  hold(trial: Trial): Trial {
    const { b, space, y } = this.lane;
    const next = space.keep(trial.next);
    space.each(0, this.plan.blocks.length, (block) => {
      const size = this.largest(block, (i) => trial.next(i).abs());
      const held = this.lost(block)
        .gt(0)
        .and(size.lt((HELD * b.format.least) / b.format.epsilon));
      this.eachMember(block, (i) => next.put(i, held.select(y(i), next(i))));
    });
    return { ...trial, next };
  }

  /** Called with the end of a step that is taken. */
  checkRange(next: Vec): void {
    this.lane.space.each(0, this.plan.blocks.length, (block) => {
      const regrown = this.largest(block, (i) => next(i).abs()).gt(this.rangeEnd.mul(REGROWN));
      this.lane.endIf(this.lost(block).gt(0).and(regrown), "underflow");
    });
  }

  /** Below this size, the relative tolerance is less than the least absolute one. */
  private get rangeEnd(): Real {
    const { b, tolerance } = this.lane;
    return b.real(b.format.least / b.format.epsilon).div(tolerance.rtol);
  }

  private eachMember(block: Index, body: (unknown: Index, position: Index) => void): void {
    this.lane.space.each(this.firstMember(block), this.firstMember(block.add(1)), (k) => body(this.member(k), k));
  }

  private largest(block: Index, size: (unknown: Index, position: Index) => Real): Real {
    const most = this.lane.b.variable(this.lane.b.real(0));
    this.eachMember(block, (i, k) => most.set(most.get().max(size(i, k))));
    return most.get();
  }
}
