// Derivatives of a problem's formulas in the directions of a lane.
import { type Direction, directional, STEEP } from "../../expr/directional.js";
import { type Expr, type Graph, isNumber, nodesOf, type SymbolExpr } from "../../expr/graph.js";
import { range } from "../../support/arrays.js";
import type { Analysis } from "../analyse.js";
import type { Hoister } from "../hoist.js";
import type { Seed, Seeding } from "./types.js";

export type Derive = (root: Expr) => Expr;

/** Where the tangent of a symbol is: that of `unknown` i in direction k, from 0, is `unknown` i + (k + 1) * stride. */
type Strides = Partial<Record<"unknown" | "derivative" | "before" | "peak", number>>;

const UNBOUNDED = new Set([...STEEP, "exp", "expm1", "cosh", "sinh", "div", "log", "log10"]);

/**
 * A term of the chain rule is zero if one factor is, though the other be infinite: in `sqrt(x)` where x stays at 0, or
 * in `1/(1 + exp(x))` once the exponential overflows.
 */
function guardedTerm(g: Graph): Direction["term"] {
  const holds = (ops: ReadonlySet<string>): ((root: Expr) => boolean) => {
    const known = new Map<Expr, boolean>();
    return (root) => {
      for (const node of root.args.every((x) => known.has(x)) ? [root] : nodesOf([root])) {
        known.set(node, ops.has(node.op) || node.args.some((x) => known.get(x)));
      }
      return known.get(root)!;
    };
  };
  const [steep, unbounded] = [holds(STEEP), holds(UNBOUNDED)];
  return (node, which, slope, change) => {
    const product = g.mul(slope, change);
    const guarded = STEEP.has(node.op) ? g.apply("select", change, product, 0) : product;
    const linear = node.op === "mul" || (node.op === "div" && which === 0);
    return (linear ? steep : unbounded)(node.args[which]) ? g.apply("select", slope, guarded, 0) : guarded;
  };
}

export class Differentiator {
  readonly count: number;
  /** The number of modes so far. */
  modes: number;
  private readonly term: Direction["term"];
  private readonly seeds: Map<Expr, Expr>[];
  /** Derivatives of what reads inputs alone. */
  readonly ofInputs: Derive[];
  private readonly tangentModes = new Map<number, number[]>();

  constructor(
    private readonly analysis: Analysis,
    private readonly hoister: Hoister,
    private readonly seeding: Seeding,
    modes: number,
  ) {
    const { g, inputs } = analysis;
    [this.count, this.modes, this.term] = [seeding.perLane, modes, guardedTerm(g)];
    const constantInputs = new Set(seeding.constantInputs);
    this.seeds = range(this.count).map((k) => {
      const seeds = new Map<Expr, Expr>();
      for (const [input, weight] of this.weights(k)) if (!constantInputs.has(input)) seeds.set(inputs[input], weight);
      return seeds;
    });
    this.ofInputs = this.seeds.map((seeds) => directional(g, { seeds, term: this.term, symbol: () => g.number(0) }));
  }

  /** The weight of each input in the lane's direction `k`. */
  weights(k: number): Map<number, Expr> {
    const { g, inputs } = this.analysis;
    const { directions, perLane, laneInput, relative } = this.seeding;
    const weightOf = ({ input, weight }: Seed): Expr =>
      g.mul(weight === undefined ? 1 : g.symbol("input", weight), relative ? inputs[input] : 1);
    const weights = new Map<number, Expr>();
    for (let lane = 0; lane * perLane + k < directions.length; lane++) {
      const here = directions.length > perLane ? g.apply("eq", g.symbol("input", laneInput), lane) : 1;
      for (const seed of directions[lane * perLane + k]) {
        weights.set(seed.input, g.apply("select", here, weightOf(seed), weights.get(seed.input) ?? 0));
      }
    }
    return weights;
  }

  newModes(count: number): number {
    return (this.modes += count) - count;
  }

  /** Allocates tangents for some consecutive modes, and returns the first of those in each direction. */
  addTangentModes(first: number, length: number): number[] {
    const firsts = range(this.count).map(() => this.newModes(length));
    for (const i of range(length)) {
      this.tangentModes.set(
        first + i,
        firsts.map((mode) => mode + i),
      );
    }
    return firsts;
  }

  /** The tangent of a symbol, as a formula that is hoisted already. */
  private ofSymbol(symbol: SymbolExpr, k: number, strides: Strides): Expr {
    const { g } = this.analysis;
    const { role, index } = symbol;
    if (role === "fixed") return this.hoister.hoist([this.ofInputs[k](this.hoister.fixed[index])])[0];
    if (role === "mode" && this.tangentModes.has(index)) return g.symbol("mode", this.tangentModes.get(index)![k]);
    const stride = role === "delayedRate" ? this.analysis.terms.all.length : strides[role as keyof Strides];
    return stride === undefined ? g.number(0) : g.symbol(role, index + (k + 1) * stride);
  }

  /** One for each direction. With `dtdpMode`, total derivatives, with dt/dp in the modes from that one on. */
  along(strides: Strides, dtdpMode?: number): Derive[] {
    const { g } = this.analysis;
    const { terms } = this.analysis;
    return this.seeds.map((seeds, k) => {
      const time = dtdpMode === undefined ? g.number(0) : g.symbol("mode", dtdpMode + k);
      const derive: Derive = directional(g, {
        ...{ seeds, term: this.term },
        symbol: (symbol) => {
          const { role, index } = symbol;
          if (role !== "delayed") return role === "time" || role === "since" ? time : this.ofSymbol(symbol, k, strides);
          // A delayed value has a tangent of its own, and the time at which it is read may depend on the inputs too.
          const moved = g.sub(time, derive(this.hoister.hoist([terms.lags[terms.all[index].lag]])[0]));
          const own = g.symbol("delayed", index + (k + 1) * terms.all.length);
          return isNumber(moved, 0) ? own : g.add(own, g.mul(g.symbol("delayedSlope", index), moved));
        },
      });
      return derive;
    });
  }
}

/** The formulas, and then their derivatives direction by direction. */
export const withTangents = (derives: readonly Derive[], roots: readonly Expr[]): Expr[] => [
  ...roots,
  ...derives.flatMap((derive) => roots.map((root) => derive(root))),
];

export const moves = (tangents: readonly Expr[]): boolean => tangents.some((x) => !isNumber(x, 0));
