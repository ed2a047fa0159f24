// First guesses for implicit stages. The first two extrapolate through the previous step, as in Skvortsov (2022);
// later ones use the method's own weights, or a polynomial through the nearest stages.
import type { RungeKutta } from "../../../methods/types.js";
import type { Cell } from "../../../program/builder.js";
import type { Real } from "../../../program/values.js";
import { range } from "../../../support/arrays.js";
import type { Store, Vec } from "../../algebra/space.js";
import type { Integrator } from "../../integrator.js";

/** A known increment from the start of the step, at a fraction of the step. */
type Point = readonly [at: Real, increment: Vec];

/** A line through two stages that are closer than this share of the step would magnify their errors. A choice. */
const MIN_SEPARATION = 0.1;

export class Predictor {
  /** The length of the previous step, or 0. */
  private readonly stepSize: Cell<Real>;
  /** The start of the previous step and one of its inner stages, as increments from its end. */
  private readonly previous: { readonly stage: number; readonly increment: Store }[];

  constructor(
    private readonly integrator: Integrator,
    private readonly method: RungeKutta,
  ) {
    const inner = method.c.findLastIndex((c) => c >= 0.5 && c < 1);
    this.stepSize = integrator.memory.real();
    this.previous = (inner < 0 ? [0] : [0, inner]).map((stage) => ({ stage, increment: integrator.memory.vector() }));
  }

  reset(): void {
    this.stepSize.set(0);
    for (const { increment } of this.previous) increment.set(this.integrator.space.zero);
  }

  /** The guess for the stage that follows `stages`, which are increments. */
  guess(stages: readonly Vec[], stepSize: Real): Vec {
    const { b, space } = this.integrator;
    const { c, predictor, implicit } = this.method;
    const i = stages.length;
    if (predictor?.[i]?.length) return space.combine([0, ...predictor[i].slice(1)], stages);

    const ratio = this.stepSize.get().gt(0).select(this.stepSize.get().div(stepSize), 1);
    const before = this.previous.map(({ stage, increment }): Point => [ratio.mul(c[stage] - 1), increment]);
    const nearest = range(i)
      .filter((j) => c.lastIndexOf(c[j], i - 1) === j)
      .sort((j, k) => Math.abs(c[j] - c[i]) - Math.abs(c[k] - c[i]));
    // Without an explicit first stage the stage order is 1, so only linear extrapolation is useful.
    const hasStageOrderOne = !implicit!.a[1][0];
    const own = nearest
      .filter((j, rank) => !hasStageOrderOne || rank === 0 || Math.abs(c[j] - c[nearest[0]]) > MIN_SEPARATION)
      .map((j): Point => [b.real(c[j]), stages[j]]);
    // A stage before the step's start could coincide with a point of the previous step.
    const earlier = nearest.some((j) => c[j] < 0) ? [] : before.reverse();
    const points = [...own, ...earlier].slice(0, hasStageOrderOne ? 2 : 3);

    const target = b.real(c[i]);
    return space.sum(
      points.map(([at, increment]) => {
        const others = points.filter((point) => point[1] !== increment).map(([other]) => other);
        const weight = others.reduce((product, other) => product.mul(target.sub(other).div(at.sub(other))), b.real(1));
        return [increment === space.zero ? 0 : weight, increment];
      }),
    );
  }

  remember(stages: readonly Vec[], increment: Vec, stepSize: Real): void {
    this.stepSize.set(stepSize);
    for (const previous of this.previous) previous.increment.set((i) => stages[previous.stage](i).sub(increment(i)));
  }
}
