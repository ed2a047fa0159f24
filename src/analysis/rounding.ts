import { smoothArguments } from "../expr/directional.js";
import { type Expr, type Graph, isNumber } from "../expr/graph.js";
import { OPERATIONS } from "../expr/operations.js";
import { postorder } from "../support/postorder.js";
import { finiteOrZero } from "./time-derivative.js";

/** For each root, a first-order bound on its rounding error in units of epsilon. Every leaf counts as rounded. */
export function roundoffBounds(g: Graph, roots: readonly Expr[]): Expr[] {
  const known = new Map<Expr, Expr>();
  const abs = (x: Expr): Expr => {
    if (x.op === "neg") return abs(x.args[0]);
    const signless = ["abs", "exp", "sqrt", "cosh"].includes(x.op) || (x.op === "mul" && x.args[0] === x.args[1]);
    return signless ? x : g.apply("abs", x);
  };

  const bound = (node: Expr): Expr => {
    if (node.op === "number" || node.op === "symbol") return abs(node);
    const inner = smoothArguments(node).map((x) => known.get(x)!);
    const operation = OPERATIONS[node.op];
    // These pass a value on without rounding it.
    if (operation.picks) return g.apply("select", operation.picks(g, ...node.args), ...inner);
    if (node.op === "neg" || node.op === "abs" || node.op === "stiff") return inner[0];
    const guarded = !["add", "sub", "mul"].includes(node.op);
    const guard = (x: Expr): Expr => (guarded ? finiteOrZero(g, x) : x);
    return inner.reduce(
      (total, magnitude, which) => {
        const slope = operation.partial!(g, node, node.args[0], node.args[1], which);
        return isNumber(slope, 0) || isNumber(magnitude, 0) ? total : g.add(total, guard(g.mul(abs(slope), magnitude)));
      },
      guard(abs(node)),
    );
  };

  for (const node of postorder(roots, smoothArguments)) known.set(node, bound(node));
  return roots.map((root) => known.get(root)!);
}

const isSum = ({ op }: Expr): boolean => op === "add" || op === "sub" || op === "neg";

/** The sum of the absolute values of a formula's terms. */
export const sizeOfTerms = (g: Graph, root: Expr): Expr =>
  postorder([root], (x) => (isSum(x) ? x.args : []))
    .filter((x) => !isSum(x))
    .reduce((total, x) => g.add(total, g.apply("abs", x)), g.number(0));
