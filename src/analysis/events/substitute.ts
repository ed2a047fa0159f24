// Replaces one symbol after another in the same formulas, at a cost that follows what each of them changes.
import type { Expr, Graph } from "../../expr/graph.js";
import { cached } from "../../support/arrays.js";
import { postorder } from "../../support/postorder.js";

/** A sum of this many terms shares its partial sums among the substitutions. A choice. */
const MIN_SHARED_TERMS = 8;

interface LongSum {
  readonly terms: readonly Expr[];
  /** The node that adds or subtracts each term. That of the first is the term itself. */
  readonly prefixes: readonly Expr[];
  /** The sum from each term to the last, which is made on first use. */
  suffixes?: Expr[];
}

function longSum(node: Expr): LongSum | undefined {
  const prefixes = [node];
  while (["add", "sub"].includes(prefixes.at(-1)!.op)) prefixes.push(prefixes.at(-1)!.args[0]);
  if (prefixes.length < MIN_SHARED_TERMS) return undefined;
  prefixes.reverse();
  return { prefixes, terms: prefixes.map((prefix, k) => (k === 0 ? prefix : prefix.args[1])) };
}

/**
 * Returns a function that gives the roots with a symbol replaced by a value. A long sum becomes its terms before the
 * change, the changed ones and those after. Otherwise n switches in one sum would need n^2 operations.
 */
export function substitution(g: Graph, roots: readonly Expr[]): (symbol: Expr, value: Expr) => Expr[] {
  const sums = new Map<Expr, LongSum | undefined>();
  const operandsOf = (node: Expr): readonly Expr[] => cached(sums, node, () => longSum(node))?.terms ?? node.args;
  const readers = new Map<Expr, Expr[]>();
  for (const node of postorder(roots, operandsOf)) {
    for (const operand of operandsOf(node)) cached(readers, operand, () => []).push(node);
  }

  function changedSum(sum: LongSum, changed: ReadonlyMap<Expr, Expr>): Expr {
    const { terms, prefixes } = sum;
    const signed = (k: number, term: Expr): Expr => (prefixes[k].op === "sub" ? g.neg(term) : term);
    if (!sum.suffixes) {
      sum.suffixes = [];
      sum.suffixes[terms.length] = g.number(0);
      for (let k = terms.length - 1; k > 0; k--) sum.suffixes[k] = g.add(sum.suffixes[k + 1], signed(k, terms[k]));
    }
    const [first, last] = [terms.findIndex((x) => changed.has(x)), terms.findLastIndex((x) => changed.has(x))];
    let total = prefixes[first - 1] ?? g.number(0);
    for (let k = first; k <= last; k++) total = g.add(total, signed(k, changed.get(terms[k]) ?? terms[k]));
    return g.add(total, sum.suffixes[last + 1]);
  }

  return (symbol, value) => {
    const changed = new Map([[symbol, value]]);
    for (const node of postorder([symbol], (x) => readers.get(x) ?? []).reverse()) {
      if (node.op === "symbol" || node.op === "number") continue;
      const sum = sums.get(node);
      changed.set(
        node,
        sum ? changedSum(sum, changed) : g.apply(node.op, ...node.args.map((x) => changed.get(x) ?? x)),
      );
    }
    return roots.map((root) => changed.get(root) ?? root);
  };
}
