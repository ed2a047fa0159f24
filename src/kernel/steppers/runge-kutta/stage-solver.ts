// Solves the implicit stages of one step, M (Z - R) = h gamma f(t, y + Z), with one factorisation for each gamma.
// Z is the increment of the stage, and R the part of it that the earlier stages give.
import type { Real } from "../../../program/values.js";
import { minus, plus, type Store, times, type Vec } from "../../algebra/space.js";
import type { ModelTime } from "../../clock.js";
import type { IterationMatrix } from "../../dynamics.js";
import type { Integrator } from "../../integrator.js";
import { correctionNorm, Newton } from "../../newton/newton.js";

export class StageSolver {
  readonly matrix: IterationMatrix;
  readonly newton: Newton;
  private readonly norm: (change: Vec, state: Vec) => Real;

  /** `shift` gives `1 / (h gamma)`. `space` is that of the unknowns that Newton's method iterates on. */
  constructor(
    protected readonly integrator: Integrator,
    stepSize: Real,
    protected readonly shift: () => Real,
    fixedStep: boolean,
    private readonly space = integrator.space,
  ) {
    this.matrix = integrator.model.matrix(shift);
    this.newton = new Newton(integrator, fixedStep);
    this.norm = correctionNorm(integrator, stepSize, space.n);
  }

  /** Factorises at the current state. Call it before the first stage, and after each change of gamma. */
  factorise(slope: Vec, t: ModelTime = this.integrator.clock.time()): void {
    this.newton.recordFactorisation(this.matrix.update(t, this.integrator.y, slope));
  }

  /** Improves the guess in `z` until it solves the stage. `known` is R. */
  solve(t: ModelTime, known: Vec, z: Store): void {
    const { space, y } = this.integrator;
    const derivative = (): Vec => times(minus(z, known), this.shift());
    this.newton.solve({
      z,
      space: this.space,
      factorise: () => this.matrix.update(t, space.keep(plus(y, z)), derivative()),
      correction: () => this.correction(t, space.keep(plus(y, z)), derivative()),
      norm: (change, correction) => this.norm(change, plus(plus(y, z), correction)),
    });
  }

  /** K = h f at a solved stage, from the stage equation. Evaluating f would multiply Newton's error by the stiffness. */
  stageIncrement({ known, z, invGamma }: SolvedStage): Vec {
    return times(minus(z, known), invGamma);
  }

  protected correction(t: ModelTime, state: Vec, derivative: Vec): Vec {
    const { model } = this.integrator;
    return this.matrix.solve(minus(model.implicit!(t, state), model.mass(t, state, derivative)));
  }
}

export const plainStageSolver = (
  integrator: Integrator,
  stepSize: Real,
  shift: () => Real,
  fixedStep: boolean,
): StageSolver => new StageSolver(integrator, stepSize, shift, fixedStep);

export interface SolvedStage {
  readonly t: ModelTime;
  readonly h: Real;
  readonly known: Vec;
  readonly z: Vec;
  readonly invGamma: Real | number;
}
