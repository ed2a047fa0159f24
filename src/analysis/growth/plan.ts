// Chooses the blocks of unknowns whose absolute tolerance falls with them.
import { evaluate } from "../../expr/evaluate.js";
import { type Expr, isNumber, nodesOf, type SymbolExpr } from "../../expr/graph.js";
import { isRole, reads } from "../../expr/search.js";
import type { Analysis } from "../analyse.js";
import { magnitudes } from "../rounding.js";
import { ownRates } from "../signs/plan.js";
import { timeDerivative } from "../time-derivative.js";
import { canGrow, entriesOf, feedbackBlocks, holdsSomewhere, isForced, linearise, withZeros } from "./blocks.js";

/** Inputs and unknowns are drawn from this many decades on either side of their usual values. A choice. */
const DECADES = 4;
/** A value below this share of its terms is zero. */
const ROUNDING = 1e-13;

export interface GrowthPlan {
  readonly blocks: readonly (readonly number[])[];
  /** For each block, whether it can grow with this member's inputs. Then the size of the supply of each unknown. */
  readonly formulas: readonly Expr[];
  /** Whether the model is linear in the blocks near zero, and has no past, so that a tiny block may be scaled. */
  readonly scales: boolean;
}

/** Absent for a model in which whatever has become small stays small, or comes back only by a supply. */
export function planGrowth(
  analysis: Analysis,
  signed: readonly number[],
  hoist: (roots: readonly Expr[]) => Expr[],
): GrowthPlan | undefined {
  const { g, typical, terms, switches } = analysis;
  if (analysis.index > 1) return undefined;
  const rates = ownRates(analysis);
  const delayed = (term: number): number => terms.all[term].unknown;
  const starts = rates.map((_, i) => typical(g.symbol("unknown", i) as SymbolExpr));
  const positive = new Set([...signed, ...analysis.nonnegative]);
  const kinds = new Map(switches.all.map(({ mode, kind }) => [mode, kind]));
  const assignments = analysis.events.flatMap((event) => event.assignments);

  /** With `anySign`, an input may have the other sign than its default. */
  function draw(anySign: boolean, symbol: SymbolExpr, random: () => number, depth = 0): number {
    const { role, index } = symbol;
    const either = random() < 0.5 ? -1 : 1;
    // Half of the draws stay near the usual value, where a forcing has the period that the model was written for.
    const size = (usual: number): number =>
      (usual || 1) * 10 ** ((random() < 0.5 ? DECADES : 0.3) * (2 * random() - 1));
    if (role === "input") return size(typical(symbol)) * (anySign ? either : 1);
    if (role === "unknown" || role === "past") {
      const i = role === "past" ? delayed(index) : index;
      return size(Math.abs(starts[i])) * (positive.has(i) ? 1 : either);
    }
    if (role !== "mode") return 10 ** (DECADES * (2 * random() - 1));
    if (kinds.has(index)) return kinds.get(index) === "side" ? either : Math.floor(4 * random());
    // A parameter that events assign has its default or one of their values. A table can have any value.
    const first = analysis.assigned.get(index);
    if (!first) return size(1) * either;
    const values = [
      first,
      ...assignments.flatMap(({ target, value }) => (target === symbol && depth === 0 ? [value] : [])),
    ];
    return evaluate([values[Math.floor(random() * values.length)]], (x) => draw(anySign, x, random, depth + 1))[0];
  }

  /** Whether an input that the formulas read has another sign than its default. */
  function signChanged(formulas: readonly Expr[]): Expr {
    const assigned = [...analysis.assigned.values(), ...assignments.map(({ value }) => value)];
    const inputs = nodesOf([...formulas, ...assigned]).filter((node): node is SymbolExpr => isRole(node, "input"));
    return inputs.reduce((any, input) => {
      const changed = typical(input) < 0 ? g.apply("lt", 0, input) : g.apply("lt", input, 0);
      return g.apply("or", any, g.apply("and", g.apply("finite", input), changed));
    }, g.number(0));
  }

  /** Whether no entry of a Jacobian can ever rise, as that of the infected cannot while the susceptible only fall. */
  function neverRises(block: readonly number[], entries: readonly Expr[]): boolean {
    const read = nodesOf(entries).filter((node): node is SymbolExpr => node.op === "symbol" && node.role !== "input");
    if (read.length === 0) return true;
    const isSmooth = (x: SymbolExpr): boolean =>
      x.role === "unknown" && !!rates[x.index] && !assignments.some(({ target }) => target === x);
    if (!read.every(isSmooth) || !block.every((i) => positive.has(i))) return false;
    const changes = entries.map(timeDerivative(g, (j) => rates[j]!));
    if (reads(changes, "time", "since", "pastRate")) return false;
    // A forcing or a delay could act where no random point falls, so those were ruled out above.
    const rises = (values: number[]): boolean =>
      changes.some((_, k) => values[k] > ROUNDING * values[changes.length + k]);
    return !holdsSomewhere(
      [...changes, ...magnitudes(g, changes)],
      (symbol, random) => draw(false, symbol, random),
      rises,
    );
  }

  const chosen = feedbackBlocks(rates, starts, delayed).flatMap((block) => {
    const linear = linearise(
      g,
      block,
      block.map((i) => rates[i]!),
      delayed,
    );
    // Without a supply, a block whose growth only slows is never far below its peak while it grows.
    if (linear.supply.every((x) => isNumber(x, 0)) && neverRises(block, entriesOf(linear))) return [];
    if (entriesOf(linear).every((x) => isNumber(x, 0))) return [];
    const growsWith = (anySign: boolean): boolean => canGrow(linear, (symbol, random) => draw(anySign, symbol, random));
    if (growsWith(false)) return [{ block, linear, enabled: g.number(1) }];
    return isForced(linear) && growsWith(true) ? [{ block, linear, enabled: signChanged(entriesOf(linear)) }] : [];
  });
  if (chosen.length === 0) return undefined;
  // The sizes of a supply's terms count, since what is left of terms that cancel is only rounding.
  const supplies = magnitudes(
    g,
    chosen.flatMap(({ linear }) => linear.supply),
  );
  const members = new Set(chosen.flatMap(({ block }) => block));
  const operands = nodesOf([
    ...analysis.equations.map(({ right }) => right),
    ...switches.all.map(({ value }) => value),
    ...analysis.peaks,
  ]).flatMap(({ op, args }) =>
    op === "div" ? [args[1]] : ["log", "log10", "sqrt", "pow"].includes(op) ? [args[0]] : [],
  );
  const atZero = withZeros(g, operands, ({ role, index }) => role === "unknown" && members.has(index));
  return {
    scales: terms.all.length === 0 && !atZero.some((x) => isNumber(x, 0)),
    blocks: chosen.map(({ block }) => block),
    formulas: hoist([...chosen.map(({ enabled }) => enabled), ...supplies]),
  };
}
