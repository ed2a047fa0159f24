// Lowers the absolute tolerance of a block that can grow again, in proportion as the block falls below its peak.
import type { GrowthPlan } from "../../analysis/growth/plan.js";
import { all, any, Bool, type Index, type Real } from "../../program/values.js";
import { range, sum } from "../../support/arrays.js";
import type { Store, Vec } from "../algebra/space.js";
import type { Field } from "../dynamics.js";
import type { Commit, Hooks } from "../hooks.js";
import type { Integrator } from "../integrator.js";
import type { Flag } from "../memory.js";
import type { Step } from "../step.js";

/** The tolerances of a block fall with it from this share of its peak on, where they are still a hundredth of `rtol`. */
const LOW = 1e-2;
/**
 * Near zero a block is linear, so one that is about to leave the range of the precision is multiplied by this, and
 * divided again as it rises. It stays negligible throughout. After `MAX_SCALINGS`, following it costs too many steps.
 */
const [SCALE, MAX_SCALINGS] = [2 ** 16, 60];
/** A block that has left the range of the precision fails its member if it rises this far above that range's end. */
const REGROWN = 2 ** 26;
/** It is not allowed to fall further below the least tolerance than this, since from zero it could not rise. */
const HELD = 1e-4;
/** Only a block below this share of its peak is scaled, so that it stays negligible. */
const FAR_BELOW = 1e-11;

export class Growth implements Hooks {
  readonly changesState = true;
  private readonly formulas: Field;
  /** The factor of each block's tolerances. One more, for the other unknowns, is 1. */
  private readonly factors: Store;
  /** How often each block has been scaled. One more than the most means that it is lost. */
  private readonly scalings: Store;
  /** Nonzero for a block that is far below its peak and has no supply, in the step that is under way. */
  private readonly scalable: Store;
  /** Whether some block is low in the step that is under way. */
  private readonly active: Flag;
  private readonly blockOf: (i: Index) => Index;
  private readonly member: (k: Index) => Index;
  private readonly firstMember: (block: Index) => Index;

  constructor(
    private readonly integrator: Integrator,
    private readonly plan: GrowthPlan,
  ) {
    const { space, memory, model, problem } = integrator;
    const { blocks } = plan;
    const numbers = new Map(blocks.flatMap((block, k) => block.map((i) => [i, k])));
    this.formulas = model.field(plan.formulas);
    this.factors = memory.vector(blocks.length + 1);
    this.scalings = memory.vector(blocks.length + 1);
    this.scalable = space.store(blocks.length);
    this.active = memory.flag();
    this.blockOf = space.table(range(space.n).map((i) => numbers.get(i % problem.size) ?? blocks.length));
    this.member = space.table(blocks.flat());
    this.firstMember = space.table(range(blocks.length + 1).map((k) => sum(blocks.slice(0, k).map((x) => x.length))));
  }

  start(): void {
    this.factors.set(() => this.integrator.b.real(1));
    this.scalings.set(this.integrator.space.zero);
  }

  /** What multiplies the default absolute tolerance of an unknown or a tangent. Absent where that is known to be 1. */
  atolFactor(i: Index): Real | undefined {
    const block = this.blockOf(i);
    return block.constant === this.plan.blocks.length ? undefined : this.factors(block);
  }

  beforeStep(h: Real): void {
    const { integrator } = this;
    const { b, space, clock, tolerance, y } = integrator;
    const count = this.plan.blocks.length;
    const isLow = (block: Index): Bool => {
      const low = b.variable(b.bool(true));
      this.eachMember(block, (i) => low.set(low.get().and(tolerance.isBelowPeak(i, y(i), LOW))));
      return low.get();
    };
    const wasActive = this.active.get();
    this.active.set(space.fold(b.bool(false), (found, block) => found.or(isLow(block)), count));
    b.if(this.active.get().or(wasActive), () => {
      const values = this.formulas(clock.time(), y);
      const supplied = (k: Index): Real => {
        const amount = values(k.add(count)).mul(h);
        return amount.isFinite().select(amount, 0);
      };
      space.each(0, count, (block) => {
        const level = this.largest(block, (i, k) => tolerance.shareOfPeak(i, y(i).abs().add(supplied(k))));
        const follows = all(values(block).ne(0), isLow(block), level.gt(0), level.lt(LOW));
        this.factors.put(block, follows.select(level.mul(1 / LOW), 1));
        // An event or a supply replaces what was left of the block.
        const size = this.largest(block, (i) => y(i).abs());
        const supply = this.largest(block, (_, k) => supplied(k));
        const replaced = any(size.gt(this.rangeEnd.mul(REGROWN)), supply.gt(0), size.eq(0));
        this.scalings.put(block, replaced.select(0, this.scalings(block)));
        this.scalable.put(block, all(follows, replaced.not(), level.lt(FAR_BELOW)).select(1, 0));
      });
    });
  }

  /** Scales the blocks that need it. */
  afterStep(): Bool {
    const { integrator, scalings, rangeEnd } = this;
    const { b, space, y, problem } = integrator;
    const scaled = b.variable(b.bool(false));
    this.eachBlock((block) => {
      const [size, count] = [this.largest(block, (i) => y(i).abs()), scalings(block)];
      const sinks = all(this.scalable(block).gt(0), size.gt(0), size.lt(rangeEnd), this.isLost(block).not());
      const rises = all(count.gt(0), this.isLost(block).not(), size.gt(rangeEnd.mul(4 * SCALE)));
      b.if(sinks.or(rises), () => {
        scalings.put(block, count.add(sinks.select(1, -1)));
        const factor = this.isLost(block).select(1, sinks.select(SCALE, 1 / SCALE));
        this.eachMember(block, (i) =>
          range(space.n / problem.size).forEach((k) => integrator.scale(i.add(k * problem.size), factor)),
        );
        scaled.set(b.bool(true));
      });
    });
    return scaled.get();
  }

  /** A state as it is reported, without the scaling. */
  reported(state: Vec): Vec {
    return (i) => {
      const block = this.blockOf(i);
      if (block.constant === this.plan.blocks.length) return state(i);
      const exponent = this.scalings(block).mul(-Math.log2(SCALE));
      const vanished = this.isLost(block).or(exponent.lt(-120));
      return state(i).mul(vanished.select(0, exponent.max(-120).exp2()));
    };
  }

  private isLost(block: Index): Bool {
    return this.scalings(block).gt(this.plan.scales ? MAX_SCALINGS : 0);
  }

  /** Keeps the lost blocks of a trial from vanishing. */
  checkStep(step: Step): void {
    const { trial } = step;
    const { b, space, y } = this.integrator;
    const next = space.keep(trial.next);
    this.eachBlock((block) => {
      const size = this.largest(block, (i) => trial.next(i).abs());
      const held = this.isLost(block).and(size.lt((HELD * b.format.least) / b.format.epsilon));
      this.eachMember(block, (i) => next.put(i, held.select(y(i), next(i))));
    });
    step.trial = { ...trial, next };
  }

  commit({ next }: Commit): void {
    this.eachBlock((block) => {
      const regrown = this.largest(block, (i) => next(i).abs()).gt(this.rangeEnd.mul(REGROWN));
      this.integrator.endIf(this.isLost(block).and(regrown), "underflow");
    });
  }

  /** Below this size, the relative tolerance is less than the least absolute one. */
  private get rangeEnd(): Real {
    const { b, tolerance } = this.integrator;
    return b.real(b.format.least / b.format.epsilon).div(tolerance.rtol);
  }

  /** Nearly always no block is low, and then none needs a look. */
  private eachBlock(body: (block: Index) => void): void {
    this.integrator.b.if(this.active.get(), () => this.integrator.space.each(0, this.plan.blocks.length, body));
  }

  private eachMember(block: Index, body: (unknown: Index, position: Index) => void): void {
    this.integrator.space.each(this.firstMember(block), this.firstMember(block.add(1)), (k) => body(this.member(k), k));
  }

  private largest(block: Index, size: (unknown: Index, position: Index) => Real): Real {
    const most = this.integrator.b.variable(this.integrator.b.real(0));
    this.eachMember(block, (i, k) => most.set(most.get().max(size(i, k))));
    return most.get();
  }
}
