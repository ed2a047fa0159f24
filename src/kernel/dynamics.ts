// The model of one member, as the solver calls it.
import type { Elimination } from "../analysis/elimination.js";
import type { Problem } from "../analysis/problem.js";
import { type Expr, nodesOf } from "../expr/graph.js";
import type { Rows } from "../program/builder.js";
import type { Bool, Index, Real } from "../program/values.js";
import { blockLu } from "./algebra/block-lu.js";
import { type Bindings, type FormulaOptions, formulas } from "./algebra/formulas.js";
import type { Pair } from "./algebra/pair.js";
import { pivotingLu } from "./algebra/pivoting-lu.js";
import { type Space, type Store, times, type Vec } from "./algebra/space.js";
import { type Factors, sparseLu, type PivotTest } from "./algebra/sparse-lu.js";
import type { ModelTime } from "./clock.js";
import type { Hooks, Work } from "./hooks.js";
import { SHARED_INT, SHARED_REAL } from "./layout.js";
import type { Memory } from "./memory.js";

export type Field = (t: ModelTime, y: Vec, more?: Bindings) => Vec;

/** `W = shift M - J`, where J is the Jacobian of the implicit part and the shift is `1 / (h gamma)`. */
export interface IterationMatrix {
  /** Factorises W at a point. Returns false if a pivot is too small or not finite. */
  update(t: ModelTime, y: Vec, derivative: Vec): Bool;
  solve(right: Vec): Vec;
  /** Solves for the model's own unknowns only, without the tangents. */
  solvePrimal(right: Vec): Vec;
  /** `W^-1 shift M v`, which keeps the nonstiff components of a vector and damps the stiff ones. M is taken at `t`. */
  filter(t: ModelTime, vector: Vec): Vec;
  /** Whether the step is so long that the method would damp a mode that grows in the exact solution. */
  dampsGrowth(motion: Vec): Bool;
}

/** The dense LU with pivoting, or else the pivot test of the sparse LU. */
export type Factorisation = "pivoting" | PivotTest;

export class Dynamics {
  readonly explicit?: Field;
  readonly implicit?: Field;
  /** The derivative of the implicit part by time, unless that is zero. */
  readonly dfdt?: Field;
  /** The entries of the iteration matrix. */
  readonly entries: Field;
  readonly modes: Store;
  private readonly inputs: Rows<Real>;
  private readonly fixed: Vec;
  private readonly massField?: Field;
  private readonly factors?: () => Factors;

  /** Reads the lane's inputs, and computes what depends on them alone. */
  constructor(
    private readonly space: Space,
    memory: Memory,
    private readonly y: Vec,
    private readonly problem: Problem,
    private readonly factorisation: Factorisation,
    private readonly hooks: readonly Hooks[],
  ) {
    const { b } = space;
    // This is a loop even in unrolled code, since each access to a buffer costs a driver much compile time.
    const inputs = (this.inputs = b.scratch(problem.defaults.length));
    b.for(0, problem.defaults.length, (i) => {
      const row = b.sharedIndex(SHARED_INT.sources, i);
      inputs.set(i, row.toInt().gt(0).select(b.lane("laneReal").get(row), b.sharedReal(SHARED_REAL.inputs, i)));
    });
    this.fixed = this.ofInputs(problem.fixed);
    this.modes = memory.vector(problem.modes);

    const optional = (roots: readonly Expr[]): Field | undefined => (roots.length > 0 ? this.field(roots) : undefined);
    this.explicit = problem.explicit.length > 0 ? this.counted("rates", problem.explicit) : undefined;
    this.implicit = problem.implicit.length > 0 ? this.counted("rates", problem.implicit) : undefined;
    this.dfdt = optional(problem.dfdt);
    this.massField = optional(problem.mass);
    this.entries = this.counted("jacobians", problem.matrix);
    this.factors = problem.plan && this.lu(space, problem.plan);
  }

  ofInputs(roots: readonly Expr[], space = this.space): Vec {
    return formulas(space, roots, { mayBeRounded: this.problem.rounds })({ input: (i) => this.inputs.get(i) });
  }

  /** An input and its rounding error. */
  exactInput(i: Index): Pair {
    return [this.inputs.get(i), this.space.b.sharedReal(SHARED_REAL.inputs + this.problem.defaults.length, i)];
  }

  field(roots: readonly Expr[], options?: FormulaOptions): Field {
    const evaluate = formulas(this.space, roots, options);
    const roles = new Set(nodesOf(roots).flatMap((node) => (node.op === "symbol" ? [node.role] : [])));
    const ofFeatures = (t: ModelTime, y: Vec): Bindings =>
      this.hooks.reduce<Bindings>(
        (bindings, { symbols }) =>
          symbols?.roles.some((role) => roles.has(role)) ? { ...bindings, ...symbols.values(t, y) } : bindings,
        {},
      );
    return (t, y, more) =>
      evaluate({
        ...ofFeatures(t, y),
        fixed: this.fixed,
        mode: this.modes,
        time: () => t.time,
        since: () => t.since,
        unknown: y,
        before: this.y,
        stepStart: this.y,
        ...more,
      });
  }

  private counted(work: Work, roots: readonly Expr[]): Field {
    const field = this.field(roots);
    return (t, y, more) => (this.count(work), field(t, y, more));
  }

  private count(work: Work): void {
    for (const hooks of this.hooks) hooks.countWork?.(work);
  }

  /** The mass matrix times a vector. */
  mass(t: ModelTime, y: Vec, vector: Vec): Vec {
    return this.massField?.(t, y, { derivative: vector }) ?? vector;
  }

  /** The factorisation for a matrix in the given space. */
  lu(space: Space, plan: Elimination): () => Factors {
    const primal = space.sized(plan.lower.length - 1);
    const lu =
      this.factorisation === "pivoting" ? pivotingLu(primal, plan) : sparseLu(primal, plan, this.factorisation);
    const newFactors = plan.tangents ? blockLu(space, primal, plan, lu) : lu;
    return () => {
      const factors = newFactors();
      return {
        ...factors,
        factorise: (entries, shift) => (this.count("factorisations"), factors.factorise(entries, shift)),
      };
    };
  }

  /** If the shift is given as a function, that is evaluated at each use. */
  matrix(shiftOrGetter: Real | (() => Real)): IterationMatrix {
    const shift = typeof shiftOrGetter === "function" ? shiftOrGetter : (): Real => shiftOrGetter;
    const factors = this.factors!();
    return {
      update: (t, y, derivative) => factors.factorise(this.entries(t, y, { derivative, shift }), shift()),
      solve: (right) => factors.solve(right),
      filter: (t, vector) => factors.solve(this.mass(t, this.y, times(vector, shift()))),
      solvePrimal: (right) => (factors.primal ?? factors).solve(right),
      // With a mass matrix, the sign of the determinant for h -> 0 is not known.
      dampsGrowth: (motion) =>
        this.massField ? this.space.b.bool(false) : factors.determinantFlipped(shift(), motion),
    };
  }
}
