// Finds the unknowns whose equations keep them from going below zero: the rate of each is not negative where it is zero
// and the others are not negative. Such a system is called quasi-positive.
import { evaluate } from "../../expr/evaluate.js";
import { type Expr, nodesOf, type SymbolExpr } from "../../expr/graph.js";
import { isRole, dependents } from "../../expr/search.js";
import { range } from "../../support/arrays.js";
import { postorder } from "../../support/postorder.js";

/** The signs that a value can have, as bits. A value with neither is zero. */
const [ZERO, POSITIVE, NEGATIVE, ANY] = [0, 1, 2, 3];

const signOf = (value: number): number => (value > 0 ? POSITIVE : value < 0 ? NEGATIVE : value === 0 ? ZERO : ANY);
const negated = (sign: number): number => ((sign & POSITIVE) << 1) | ((sign & NEGATIVE) >> 1);
const product = (x: number, y: number): number => (x & POSITIVE ? y : ZERO) | (x & NEGATIVE ? negated(y) : ZERO);

const KEEP_SIGN = new Set(["stiff", "sign", "tanh", "atan", "asin", "sinh", "expm1", "log1p"]);
const POSITIVE_VALUED = new Set(["exp", "cosh", "acos", "lt", "le", "eq", "and", "or", "not", "finite"]);

function signOfOperation({ op, args }: Expr, [x, y, z]: number[]): number {
  if (KEEP_SIGN.has(op)) return x;
  if (POSITIVE_VALUED.has(op)) return POSITIVE;
  switch (op) {
    case "neg":
      return negated(x);
    case "add":
      return x | y;
    case "sub":
      return x | negated(y);
    case "mul":
      return args[0] === args[1] ? x && POSITIVE : product(x, y);
    case "div":
      return product(x, y || POSITIVE);
    case "abs":
    case "sqrt":
      return x && POSITIVE;
    case "pow":
      return x & NEGATIVE ? ANY : x === ZERO && y === POSITIVE ? ZERO : POSITIVE;
    case "max":
      return ((x | y) & POSITIVE) | (x & y & NEGATIVE);
    case "min":
      return ((x | y) & NEGATIVE) | (x & y & POSITIVE);
    case "select":
      return y | z;
    default:
      return x === ZERO && (op === "sin" || op === "tan") ? ZERO : ANY;
  }
}

/**
 * `rates` has the derivative of each unknown, or nothing for one to leave out. `typical` gives the inputs. The proof
 * assumes that each part that reads only inputs has its default sign, and that each that reads the time or a switch is
 * not negative. That need not hold for every member, so the kernel tests the rate before it clips.
 */
export function quasiPositive(rates: readonly (Expr | undefined)[], typical: (symbol: SymbolExpr) => number): number[] {
  const roots = rates.filter((rate) => rate !== undefined);
  const ofState = dependents(roots, (node) => isRole(node, "unknown", "delayed"));
  const varying = dependents(roots, (node) => node.op === "symbol" && node.role !== "input");
  const constants = nodesOf(roots).filter((node) => !varying.has(node));
  const usual = new Map(evaluate(constants, typical).map((value, k) => [constants[k], value]));
  const kept = new Set(range(rates.length).filter((i) => rates[i]));

  // A model that divides by an unknown, or takes its root or logarithm, means it to be positive, as a temperature.
  const positive = new Set(
    nodesOf(roots).flatMap(({ op, args }) =>
      op === "div" ? [args[1]] : ["log", "log10", "sqrt"].includes(op) ? [args[0]] : [],
    ),
  );

  /** An added forcing is left to the kernel's test, and one that multiplies counts as positive. */
  function holds(i: number): boolean {
    const signs = new Map<Expr, number>();
    const isTerm = (parent: Expr, x: Expr): boolean =>
      varying.has(x) && !ofState.has(x) && (parent.op === "add" || parent.op === "sub");
    const summands = new Set(postorder([rates[i]!], (x) => (["add", "sub", "neg"].includes(x.op) ? x.args : [])));
    for (const node of postorder([rates[i]!], (x) => (ofState.has(x) ? x.args : []))) {
      const sign = (): number => {
        if (node.op === "number") return signOf(node.value);
        if (!varying.has(node)) return signOf(usual.get(node)!) || POSITIVE;
        if (!ofState.has(node)) return POSITIVE;
        if (node.op !== "symbol") {
          const inner = node.args.map((x) => (summands.has(node) && isTerm(node, x) ? ZERO : signs.get(x)!));
          return signOfOperation(node, inner);
        }
        return node.role === "delayed"
          ? POSITIVE
          : node.index === i
            ? ZERO
            : kept.has(node.index) || positive.has(node)
              ? POSITIVE
              : ANY;
      };
      signs.set(node, sign());
    }
    return (signs.get(rates[i]!)! & NEGATIVE) === 0;
  }

  const readers = rates.map((): number[] => []);
  for (const i of kept) {
    for (const node of nodesOf([rates[i]!]))
      if (node.op === "symbol" && node.role === "unknown") readers[node.index].push(i);
  }
  // If the proof fails for an unknown, those whose proofs assumed its sign are checked again.
  for (const queue = [...kept]; queue.length > 0;) {
    const i = queue.pop()!;
    if (kept.has(i) && !holds(i) && kept.delete(i)) queue.push(...readers[i]);
  }
  return [...kept];
}
