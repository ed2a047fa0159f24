// Loop rerolling: finds formulas of one shape, which differ only in what they read, and groups them into loops.
import { type Expr, nodesOf, type Role } from "../expr/graph.js";
import type { OperationName } from "../expr/operations.js";
import { cached } from "../support/arrays.js";
import { isCostly } from "./cost.js";

/** A leaf reads a symbol, a number, or an `earlier` result. */
export type Source = Role | "number" | "earlier";

/** A formula in postfix order. */
export type Shape = readonly ({ readonly source: Source } | { readonly op: OperationName; readonly arity: number })[];

export interface Loop {
  readonly shape: Shape;
  /** Where each pass puts its result. */
  readonly targets: number[];
  /** For each leaf in order, the index or the number that it takes in each pass. */
  readonly leaves: number[][];
}

/** A longer formula is cut, so that its pieces can match others. A choice. */
const MAX_FORMULA_LENGTH = 64;

/** Loops to run in order. They fill `size` results, of which the first are the roots. */
export function findLoops(roots: readonly Expr[]): { loops: Loop[]; size: number } {
  const nodes = nodesOf(roots);
  const readers = new Map<Expr, number>();
  for (const node of nodes) for (const x of node.args) readers.set(x, (readers.get(x) ?? 0) + 1);
  // Each call of a long function stands alone, so that all calls of one level share its code.
  const alone = new Set(nodes.filter(({ op }) => isCostly(op)).flatMap((node) => [node, ...node.args]));
  const rootIndex = new Map(roots.map((root, i) => [root, i]));

  const stored = new Map<Expr, { target: number; level: number }>();
  const lengths = new Map<Expr, number>();
  const levels: Map<string, Loop>[] = [];
  let size = roots.length;

  function schedule(root: Expr, target: number): number {
    const shape: Shape[number][] = [];
    const leaves: number[] = [];
    let level = 0;
    const visit = (node: Expr): void => {
      const earlier = stored.get(node);
      if (earlier) {
        shape.push({ source: "earlier" });
        leaves.push(earlier.target);
        level = Math.max(level, earlier.level + 1);
      } else if (node.op === "number" || node.op === "symbol") {
        shape.push({ source: node.op === "number" ? "number" : node.role });
        leaves.push(node.op === "number" ? node.value : node.index);
      } else {
        node.args.forEach(visit);
        shape.push({ op: node.op, arity: node.args.length });
      }
    };
    visit(root);
    const key = shape.map((item) => ("op" in item ? item.op : item.source)).join();
    const loop = cached((levels[level] ??= new Map()), key, () => ({
      shape,
      targets: [],
      leaves: leaves.map(() => []),
    }));
    loop.targets.push(target);
    leaves.forEach((leaf, k) => loop.leaves[k].push(leaf));
    return level;
  }

  for (const node of nodes) {
    if (node.args.length === 0) continue;
    const length = node.args.reduce((total, x) => total + (lengths.get(x) ?? 1), 1);
    if (rootIndex.has(node) || alone.has(node) || readers.get(node)! > 1 || length > MAX_FORMULA_LENGTH) {
      const target = rootIndex.get(node) ?? size++;
      stored.set(node, { target, level: schedule(node, target) });
    } else lengths.set(node, length);
  }
  roots.forEach((root, i) => {
    if (stored.get(root)?.target !== i) schedule(root, i);
  });
  return { loops: levels.flatMap((level) => [...level.values()]), size };
}
