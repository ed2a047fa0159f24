// Chooses the functions whose arguments a step has to resolve. Watching one costs time in every step, so a function of
// the state alone is chosen only if the form of its argument allows a narrow pulse.
import { type Expr, isNumber, nodesOf } from "../../expr/graph.js";
import { isRole, tainted } from "../../expr/search.js";
import { cached } from "../../support/arrays.js";

export const KINKS: ReadonlySet<string> = new Set(["abs", "min", "max"]);
export const PERIODIC: ReadonlySet<string> = new Set(["sin", "cos", "tan"]);
export const EXPONENTIAL: ReadonlySet<string> = new Set(["exp", "expm1", "sinh", "cosh"]);
export const SIGMOID: ReadonlySet<string> = new Set(["tanh", "atan"]);
/** These change on the scale of their argument's distance from zero. */
const SINGULAR_AT_ZERO: ReadonlySet<string> = new Set(["div", "pow", "sqrt", "log", "log10"]);

export const isSquare = ({ op, args }: Expr): boolean => op === "mul" && args[0] === args[1];
export const changesInStep = (node: Expr): boolean => isRole(node, "time", "since", "unknown", "past", "pastSlope");

/** The arguments in which a node is nonlinear in a way that can make a feature narrower than the argument's own. */
function nonlinearArguments({ op, args }: Expr): readonly Expr[] {
  if (op === "div") return [args[1]];
  return [KINKS, PERIODIC, EXPONENTIAL, SIGMOID, SINGULAR_AT_ZERO].some((ops) => ops.has(op)) ? args : [];
}

/** The unknowns that are functions of time alone, as `c` in `c' = 1`. They allow steps of any length, as time does. */
export function clocksOf(rights: readonly Expr[], masses: readonly Expr[]): Set<number> {
  const rates = rights.slice(0, masses.length);
  const clocks = new Set<number>();
  const isState = (node: Expr): boolean =>
    node.op === "symbol" && (node.role === "past" || (node.role === "unknown" && !clocks.has(node.index)));
  for (let before = -1; clocks.size > before;) {
    before = clocks.size;
    const driven = tainted(rates, isState);
    rates.forEach((rate, i) => driven.has(rate) || isNumber(rate, 0) || isNumber(masses[i], 0) || clocks.add(i));
  }
  return clocks;
}

/** The nodes of the form `a*x + b`, each with its one unknown `x` and whether it has a `b`. */
function affineForms(nodes: readonly Expr[], moving: ReadonlySet<Expr>): Map<Expr, { x: Expr; offset: boolean }> {
  const forms = new Map<Expr, { x: Expr; offset: boolean }>();
  for (const node of nodes) {
    const [inner, other] = node.args.filter((arg) => moving.has(arg));
    const form = other ? undefined : forms.get(inner);
    if (isRole(node, "unknown", "past")) forms.set(node, { x: node, offset: false });
    else if (!form) continue;
    else if (node.op === "add" || node.op === "sub") forms.set(node, { ...form, offset: true });
    else if (node.op === "neg" || node.op === "mul" || (node.op === "div" && inner === node.args[0])) {
      forms.set(node, form);
    }
  }
  return forms;
}

/** Whether a formula is a multiple of a sum, a difference or a logarithm, and so is meant to pass through zero. */
function changesSign(node: Expr, moving: ReadonlySet<Expr>): boolean {
  const [inner, other] = node.args.filter((arg) => moving.has(arg));
  const isMultiple =
    !other && (node.op === "neg" || node.op === "mul" || (node.op === "div" && inner === node.args[0]));
  return (
    inner !== undefined && (isMultiple ? changesSign(inner, moving) : ["add", "sub", "log", "log10"].includes(node.op))
  );
}

/** The nodes to watch in the right sides `rates`, and in the `observed` formulas, which no error estimate covers. */
export function watchedNodes(
  clocks: ReadonlySet<number>,
  rates: readonly Expr[],
  observed: readonly Expr[],
): Set<Expr> {
  const roots = [...rates, ...observed];
  const nodes = nodesOf(roots);
  const moving = tainted(roots, changesInStep);
  const affine = affineForms(nodes, moving);
  const hasOffset = ({ args }: Expr): boolean => affine.get(args[0])?.offset ?? false;

  // A wave of the state is seen by the error estimate, unless another function makes pulses of it.
  const sharpened = new Set(nodesOf([...observed, ...nodes.flatMap(nonlinearArguments)]));
  const isWave = (node: Expr): boolean => PERIODIC.has(node.op) && moving.has(node) && sharpened.has(node);
  const inExponents = new Set(nodesOf(nodes.flatMap(({ op, args }) => (op === "exp" ? args : []))));
  const isBump = (node: Expr): boolean =>
    (isSquare(node) || ["abs", "cosh", "pow"].includes(node.op)) &&
    (hasOffset(node) || (inExponents.has(node) && changesSign(node.args[0], moving)));

  // Two smooth thresholds on one unknown in one formula can enclose a window.
  const inDivisors = new Set(nodesOf(nodes.flatMap(({ op, args }) => (op === "div" ? [args[1]] : []))));
  const isThreshold = (node: Expr): boolean =>
    (SIGMOID.has(node.op) || (node.op === "exp" && inDivisors.has(node))) && hasOffset(node);
  const withThreshold = tainted(roots, isThreshold);
  const edges = new Set<Expr>();
  for (const root of roots.filter((x) => withThreshold.has(x))) {
    const byUnknown = new Map<Expr, Expr[]>();
    for (const node of nodesOf([root]).filter(isThreshold)) {
      cached(byUnknown, affine.get(node.args[0])!.x, () => []).push(node);
    }
    for (const group of byUnknown.values()) if (group.length > 1) group.forEach((node) => edges.add(node));
  }

  const isClock = (node: Expr): boolean =>
    isRole(node, "time", "since") || (node.op === "symbol" && node.role === "unknown" && clocks.has(node.index));
  const forced = tainted(roots, (node) => isClock(node) || isWave(node) || isBump(node) || edges.has(node));
  return new Set(
    nodes.filter((node) =>
      KINKS.has(node.op)
        ? moving.has(node)
        : isWave(node) ||
          edges.has(node) ||
          (node.op === "cosh" && isBump(node)) ||
          nonlinearArguments(node).some((arg) => forced.has(arg)),
    ),
  );
}
