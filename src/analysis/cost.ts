// Rough counts of the operations that formulas take.
import { type Expr, nodesOf } from "../expr/graph.js";
import * as elementary from "../program/elementary/index.js";

const CHEAP = new Set(["abs", "sign", "floor", "ceil", "min", "max", "sqrt"]);

/** Whether an operation takes tens of instructions. */
export const isCostly = (op: string): boolean => op in elementary && !CHEAP.has(op);

/** What such an operation counts as. A choice. */
const FUNCTION_COST = 30;

/** The operations of some lists of formulas together. */
export const operationCount = (...lists: (readonly Expr[])[]): number =>
  nodesOf(lists.flat()).reduce(
    (total, { op, args }) => total + (args.length === 0 ? 0 : isCostly(op) ? FUNCTION_COST : 1),
    0,
  );
