import { type Expr, type Graph, isNumber, nodesOf, type SymbolExpr } from "./graph.js";
import { OPERATIONS } from "./operations.js";

/** The derivatives of one expression that are not identically zero, by column. */
export type Gradient = ReadonlyMap<number, Expr>;

/** Sparse symbolic derivatives of each root, by the symbols to which `columnOf` gives a column. */
export function gradients(
  g: Graph,
  roots: readonly Expr[],
  columnOf: (symbol: SymbolExpr) => number | undefined,
): Gradient[] {
  const nodes = nodesOf(roots);
  const readers = new Map<Expr, number>();
  for (const x of [...roots, ...nodes.flatMap((node) => node.args)]) readers.set(x, (readers.get(x) ?? 0) + 1);

  const known = new Map<Expr, Map<number, Expr>>();
  for (const node of nodes) {
    const inner = node.args.map((x) => known.get(x)!);
    let gradient = new Map<number, Expr>();
    if (node.op === "symbol") {
      const column = columnOf(node);
      if (column !== undefined) gradient.set(column, g.number(1));
    } else if (node.op !== "number" && inner.some((d) => d.size > 0)) {
      const operation = OPERATIONS[node.op];
      if (operation.picks) gradient = pick(g, operation.picks(g, ...node.args), inner.at(-2)!, inner.at(-1)!);
      const larger = inner.length === 2 && inner[1].size > inner[0].size ? 1 : 0;
      (larger === 1 ? [1, 0] : [0, 1]).forEach((which) => {
        const d = inner[which];
        if (!d?.size || !operation.partial) return;
        const factor = operation.partial(g, node, node.args[0], node.args[1], which);
        // Reusing the gradient of a partial sum keeps the work for a sum of n terms linear in n.
        if (which === larger && isNumber(factor, 1) && readers.get(node.args[which]) === 1) gradient = d;
        else if (!isNumber(factor, 0)) accumulate(g, gradient, factor, d);
      });
    }
    known.set(node, gradient);
  }
  return roots.map((root) => known.get(root)!);
}

function accumulate(g: Graph, total: Map<number, Expr>, factor: Expr, inner: Gradient): void {
  for (const [column, d] of inner) {
    const next = g.add(total.get(column) ?? 0, g.mul(factor, d));
    if (isNumber(next, 0)) total.delete(column);
    else total.set(column, next);
  }
}

// This selects, and does not multiply by 0 or 1, so that a branch that is not taken may be undefined.
function pick(g: Graph, condition: Expr, first: Gradient, second: Gradient): Map<number, Expr> {
  const columns = new Set([...first.keys(), ...second.keys()]);
  return new Map([...columns].map((j) => [j, g.apply("select", condition, first.get(j) ?? 0, second.get(j) ?? 0)]));
}
