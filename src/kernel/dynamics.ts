// The model of one member, as the solver calls it.
import type { Elimination } from "../analysis/elimination.js";
import type { Problem } from "../analysis/formulate.js";
import type { Expr } from "../expr/graph.js";
import { reads } from "../expr/search.js";
import type { Rows } from "../program/builder.js";
import type { Bool, Real } from "../program/values.js";
import { blockLu } from "./algebra/block-lu.js";
import { type Bindings, formulas } from "./algebra/formulas.js";
import type { Pair } from "./algebra/pair.js";
import { pivotingLu } from "./algebra/pivoting-lu.js";
import type { Space, Store, Vec } from "./algebra/space.js";
import { type Factors, sparseLu, type Watch } from "./algebra/sparse-lu.js";
import type { Moment } from "./clock.js";
import { SHARED_INT, SHARED_REAL } from "./layout.js";
import type { Memory } from "./memory.js";

export type Field = (t: Moment, y: Vec, more?: Bindings) => Vec;

/** `W = shift M - J`, where J is the Jacobian of the implicit part and the shift is `1 / (h gamma)`. */
export interface IterationMatrix {
  /** Factorises W at a point, and returns whether the factors can be trusted. */
  update(t: Moment, y: Vec, derivative: Vec): Bool;
  solve(right: Vec): Vec;
  /** The same without the tangents. */
  solvePlain(right: Vec): Vec;
  /** Whether the step is so long that the method would damp a mode that in truth grows. */
  outruns(motion: Vec): Bool;
}

export class Dynamics {
  readonly explicit?: Field;
  readonly implicit?: Field;
  /** The derivative of the implicit part by time, unless that is zero. */
  readonly drift?: Field;
  readonly modes: Store;
  /** Gives the delayed values. The lane sets it. */
  readPast?: (t: Moment, y: Vec) => Bindings;
  private readonly inputs: Rows<Real>;
  private readonly fixed: Vec;
  private readonly massField?: Field;
  private readonly entries: Field;
  private readonly factors?: () => Factors;

  /** Reads the lane's inputs, and computes what depends on them alone. */
  constructor(
    private readonly space: Space,
    memory: Memory,
    private readonly y: Vec,
    private readonly problem: Problem,
    /** The dense LU that pivots, or else how closely the planned one watches its pivots. */
    private readonly factorisation: "pivoting" | Watch,
  ) {
    const { b } = space;
    // A loop in either shape, since each access to a buffer costs a driver much compile time.
    const inputs = (this.inputs = b.scratch(problem.defaults.length));
    b.for(0, problem.defaults.length, (i) => {
      const row = b.sharedIndex(SHARED_INT.sources, i);
      inputs.set(i, row.toInt().gt(0).select(b.lane("laneReal").get(row), b.sharedReal(SHARED_REAL.inputs, i)));
    });
    this.fixed = this.ofInputs(problem.fixed);
    this.modes = memory.vector(problem.modes);

    const optional = (roots: readonly Expr[]): Field | undefined => (roots.length > 0 ? this.field(roots) : undefined);
    this.explicit = optional(problem.explicit);
    this.implicit = optional(problem.implicit);
    this.drift = optional(problem.drift);
    this.massField = optional(problem.mass);
    this.entries = this.field(problem.matrix);
    this.factors = problem.plan && this.lu(space, problem.plan);
  }

  ofInputs(roots: readonly Expr[]): Vec {
    return formulas(this.space, roots)({ input: (i) => this.inputs.get(i) });
  }

  /** An input with what it lost in rounding. */
  exactInput(i: number): Pair {
    return [this.inputs.get(i), this.space.b.sharedReal(SHARED_REAL.inputs + this.problem.defaults.length + i)];
  }

  field(roots: readonly Expr[]): Field {
    const evaluate = formulas(this.space, roots);
    const delayed = reads(roots, "past", "pastSlope", "pastRate");
    return (t, y, more) =>
      evaluate({
        ...(delayed && this.readPast!(t, y)),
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

  /** The mass matrix times a vector. */
  mass(t: Moment, y: Vec, vector: Vec): Vec {
    return this.massField?.(t, y, { derivative: vector }) ?? vector;
  }

  /** The factorisation for a matrix in the given space. */
  lu(space: Space, plan: Elimination): () => Factors {
    const plain = space.sized(plan.lower.length - 1);
    const lu = this.factorisation === "pivoting" ? pivotingLu(plain, plan) : sparseLu(plain, plan, this.factorisation);
    return plan.tangents ? blockLu(space, plain, plan, lu) : lu;
  }

  /** A shift that is a function is read at each use. */
  matrix(given: Real | (() => Real)): IterationMatrix {
    const shift = typeof given === "function" ? given : (): Real => given;
    const factors = this.factors!();
    return {
      update: (t, y, derivative) => factors.factorise(this.entries(t, y, { derivative, shift }), shift()),
      solve: (right) => factors.solve(right),
      solvePlain: (right) => (factors.plain ?? factors).solve(right),
      // With a mass matrix, the sign for a short step is not known.
      outruns: (motion) => (this.massField ? this.space.b.bool(false) : factors.flipped(shift(), motion)),
    };
  }
}
