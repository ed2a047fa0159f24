// Separates the terms marked with stiff() from the rest, for IMEX methods.
import { type Expr, type Graph, isNumber, nodesOf } from "../expr/graph.js";
import { FUNCTIONS } from "../expr/operations.js";
import { ModelError } from "../support/errors.js";
import { postorder } from "../support/postorder.js";
import { quote } from "./source.js";

type Parts = readonly [explicit: Expr, implicit: Expr];

/**
 * The two parts of each rate, which sum to it and hold no marks. An empty part is the constant 0.
 * Undefined if nothing is marked. The rates belong to `g`, and `names` are those of the unknowns.
 */
export function splitStiff(
  g: Graph,
  rates: readonly Expr[],
  names: readonly string[],
): { explicit: Expr[]; implicit: Expr[] } | undefined {
  const unmarked = withoutMarks(g, rates);
  if (unmarked.size === 0) return undefined;

  const zero = g.number(0);
  const parts = new Map<Expr, Parts>();
  const partsOf = (node: Expr): Parts =>
    parts.get(node) ?? (node.op === "stiff" ? [zero, unmarked.get(node)!] : [node, zero]);
  // What is inside a mark is implicit as a whole, so the search does not go there.
  const isMixed = (node: Expr): boolean => unmarked.has(node) && node.op !== "stiff" && !parts.has(node);

  rates.forEach((rate, i) => {
    for (const node of postorder([rate].filter(isMixed), (x) => x.args.filter(isMixed))) {
      const marked = node.args.map((x) => unmarked.has(x));
      const obstacle = obstacleIn(node, marked);
      if (obstacle) {
        throw new ModelError(
          `The equation for ${quote(names[i])} has stiff() ${obstacle}, so it does not split into a sum of two parts. ` +
            "Put stiff() around the whole term, as in x' = a + stiff(b*exp(x)).",
        );
      }
      const side = (which: 0 | 1): Expr => distribute(g, node, marked, (x) => partsOf(x)[which]);
      parts.set(node, [side(0), side(1)]);
    }
  });
  return { explicit: rates.map((rate) => partsOf(rate)[0]), implicit: rates.map((rate) => partsOf(rate)[1]) };
}

/** For each node that holds a mark, the same expression with none. */
function withoutMarks(g: Graph, roots: readonly Expr[]): Map<Expr, Expr> {
  const unmarked = new Map<Expr, Expr>();
  for (const node of nodesOf(roots)) {
    if (node.op === "number" || node.op === "symbol") continue;
    const args = node.args.map((x) => unmarked.get(x) ?? x);
    if (node.op === "stiff") unmarked.set(node, args[0]);
    else if (node.args.some((x) => unmarked.has(x))) unmarked.set(node, g.apply(node.op, ...args));
  }
  return unmarked;
}

/** Where the mark is, if the node is not linear in its marked arguments. */
function obstacleIn({ op }: Expr, marked: readonly boolean[]): string | undefined {
  switch (op) {
    case "add":
    case "sub":
    case "neg":
      return undefined;
    case "mul":
      return marked[0] && marked[1] ? "in a power or in a product with another stiff()" : undefined;
    case "div":
      return marked[1] ? "in a divisor" : undefined;
    case "select":
      return marked[0] ? "in a condition" : undefined;
    case "pow":
      return "in a power";
    default:
      return op in FUNCTIONS ? `inside ${op}()` : "in a condition";
  }
}

/** One part of a node that has no obstacle, from the same part of its arguments. */
function distribute(g: Graph, { op, args }: Expr, marked: readonly boolean[], part: (x: Expr) => Expr): Expr {
  if (op === "select") return g.apply(op, args[0], part(args[1]), part(args[2]));
  if (op === "add" || op === "sub" || op === "neg") return g.apply(op, ...args.map(part));
  // The graph keeps a product with zero, but an empty part must be known to be empty.
  const term = part(args[marked.indexOf(true)]);
  if (isNumber(term, 0)) return term;
  const [x, y] = args.map((factor, i) => (marked[i] ? term : factor));
  return op === "mul" ? g.mul(x, y) : g.div(x, y);
}
