// The groups of unknowns that can grow exponentially from a tiny value, with their state and loops over their members.
import type { GrowthPlan } from "../../analysis/growth/plan.js";
import type { Index, Real } from "../../program/values.js";
import { range, sum } from "../../support/arrays.js";
import type { Store, Vec } from "../algebra/space.js";
import type { Integrator } from "../integrator.js";
import type { Flag } from "../memory.js";

export class Groups {
  readonly count: number;
  /** The group of an unknown or a tangent. It is `count` for one that is in none. */
  readonly groupOf: (i: Index) => Index;
  /** Whether some group is far below its peak in the current step. */
  readonly anyLow: Flag;
  /** The size of each group as a share of its peak. It is 1 if the group has a source term or is not far below it. */
  readonly shareOfPeak: Store;
  /** Nonzero for a group that has underflowed. */
  readonly underflowed: Store;
  private readonly unknown: (k: Index) => Index;
  private readonly firstOf: (group: Index) => Index;
  private readonly directions: number;

  constructor(
    private readonly integrator: Integrator,
    { groups }: GrowthPlan,
  ) {
    const { space, memory, problem } = integrator;
    const count = (this.count = groups.length);
    const numbers = new Map(groups.flatMap((group, k) => group.map((i) => [i, k])));
    this.groupOf = space.table(range(space.n).map((i) => numbers.get(i % problem.size) ?? count));
    this.anyLow = memory.flag();
    this.shareOfPeak = space.store(count);
    this.underflowed = memory.vector(count + 1);
    this.unknown = space.table(groups.flat());
    this.firstOf = space.table(range(count + 1).map((k) => sum(groups.slice(0, k).map((x) => x.length))));
    this.directions = problem.tangents?.count ?? 0;
  }

  /** Below this size, `rtol` times the size is less than the smallest absolute tolerance that the precision allows. */
  get smallestSize(): Real {
    const { b, tolerance } = this.integrator;
    return b.real(b.format.least / b.format.epsilon).div(tolerance.rtol);
  }

  /** A tiny group that has grown by this factor at once has been given a new value by an event. A choice. */
  get reseedFactor(): number {
    return this.integrator.b.format.greatest ** 0.2;
  }

  /** Visits the first `count` groups. It skips the loop in the usual case that no group is far below its peak. */
  eachIfLow(body: (group: Index) => void, count = this.count): void {
    this.integrator.b.if(this.anyLow.get(), () => this.integrator.space.each(0, count, body));
  }

  /** `position` counts the unknowns of all groups. */
  eachUnknown(group: Index, body: (unknown: Index, position: Index) => void): void {
    this.integrator.space.each(this.firstOf(group), this.firstOf(group.add(1)), (k) => body(this.unknown(k), k));
  }

  largest(group: Index, value: (unknown: Index, position: Index) => Real): Real {
    const most = this.integrator.b.variable(this.integrator.b.real(0));
    this.eachUnknown(group, (i, k) => most.set(most.get().max(value(i, k))));
    return most.get();
  }

  /** `ofUnknowns`, or where that is zero, the largest `value` of the group's tangents. Those can still grow. */
  orTangents(group: Index, ofUnknowns: Real, value: Vec): Real {
    const { b, problem } = this.integrator;
    if (this.directions === 0) return ofUnknowns;
    const ofTangents = this.largest(group, (i) =>
      range(this.directions).reduce((most, k) => most.max(value(i.add((k + 1) * problem.size))), b.real(0)),
    );
    return ofUnknowns.eq(0).select(ofTangents, ofUnknowns);
  }

  size(group: Index, state: Vec): Real {
    const size: Vec = (i) => state(i).abs();
    return this.orTangents(group, this.largest(group, size), size);
  }

  /** Multiplies a group and its tangents. */
  scale(group: Index, factor: Real): void {
    const { integrator, directions } = this;
    this.eachUnknown(group, (i) =>
      range(directions + 1).forEach((k) => integrator.scale(i.add(k * integrator.problem.size), factor)),
    );
  }
}
