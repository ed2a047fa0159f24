import { LanewiseError } from "../support/errors.js";
import { LIMITS } from "../support/limits.js";
import { postorder } from "../support/postorder.js";
import { type OperationName, OPERATIONS } from "./operations.js";
import type { Expr, Operand, Role, SymbolExpr } from "./types.js";

export type { Expr, Operand, Role, SymbolExpr };

/** Whole powers up to this one become products. A choice. */
const MAX_EXPANDED_POWER = 16;

export const isNumber = (e: Expr, value: number): boolean => e.op === "number" && e.value === value;

/** Every node that the roots need, each after its arguments. */
export const nodesOf = (roots: Iterable<Expr>): Expr[] => postorder(roots, (e) => e.args);

/** Makes expressions, sharing equal ones and folding constants. It never reorders a sum or a product. */
export class Graph {
  private readonly nodes = new Map<string, Expr>();

  number(value: number): Expr {
    return this.intern(`#${value}`, (id) => ({ id, op: "number", value: value + 0, args: [] }));
  }

  symbol(role: Role, index = 0): Expr {
    return this.intern(`${role}${index}`, (id) => ({ id, op: "symbol", role, index, args: [] }));
  }

  apply(op: OperationName, ...operands: Operand[]): Expr {
    const args = operands.map((x) => (typeof x === "number" ? this.number(x) : x));
    // A constant inside stiff() keeps its mark.
    if (op !== "stiff" && args.every((x) => x.op === "number")) {
      return this.number(OPERATIONS[op].value(...args.map((x) => x.value)));
    }
    const ids = args.map((x) => x.id);
    if (op === "add" || op === "mul") ids.sort((a, b) => a - b);
    return this.simplify(op, args) ?? this.intern(`${op}(${ids.join()}`, (id) => ({ id, op, args }));
  }

  add(x: Operand, y: Operand): Expr {
    return this.apply("add", x, y);
  }

  sub(x: Operand, y: Operand): Expr {
    return this.apply("sub", x, y);
  }

  mul(x: Operand, y: Operand): Expr {
    return this.apply("mul", x, y);
  }

  div(x: Operand, y: Operand): Expr {
    return this.apply("div", x, y);
  }

  neg(x: Operand): Expr {
    return this.apply("neg", x);
  }

  /** Copies expressions, from any graph, into this one. `replace` sees each node with its copied arguments. */
  rewrite(roots: readonly Expr[], replace: (node: Expr, args: Expr[]) => Expr | undefined): Expr[] {
    const copies = new Map<Expr, Expr>();
    for (const node of nodesOf(roots)) {
      const args = node.args.map((x) => copies.get(x)!);
      copies.set(node, replace(node, args) ?? this.copy(node, args));
    }
    return roots.map((root) => copies.get(root)!);
  }

  private copy(node: Expr, args: Expr[]): Expr {
    if (node.op === "number") return this.number(node.value);
    return node.op === "symbol" ? this.symbol(node.role, node.index) : this.apply(node.op, ...args);
  }

  private intern(key: string, make: (id: number) => Expr): Expr {
    let node = this.nodes.get(key);
    if (node) return node;
    if (this.nodes.size >= LIMITS.operations) {
      throw new LanewiseError(
        `The model and its derivatives need more than ${LIMITS.operations} operations, which is the limit. ` +
          "Use fewer unknowns, or couple fewer of them in each equation.",
      );
    }
    this.nodes.set(key, (node = make(this.nodes.size)));
    return node;
  }

  private simplify(op: OperationName, [x, y, z]: Expr[]): Expr | undefined {
    switch (op) {
      case "neg":
        return x.op === "neg" ? x.args[0] : undefined;
      case "add":
        if (isNumber(x, 0) || isNumber(y, 0)) return isNumber(x, 0) ? y : x;
        if (y.op === "neg") return this.sub(x, y.args[0]);
        return x.op === "neg" ? this.sub(y, x.args[0]) : undefined;
      case "sub":
        if (isNumber(y, 0)) return x;
        if (isNumber(x, 0)) return this.neg(y);
        return y.op === "neg" ? this.add(x, y.args[0]) : undefined;
      case "mul":
        return this.simplifyProduct(x, y) ?? this.simplifyProduct(y, x);
      case "div":
        return isNumber(y, 1) ? x : undefined;
      case "pow":
        return y.op === "number" ? this.simplifyPower(x, y.value) : undefined;
      case "select":
        if (x.op === "number") return x.value !== 0 ? y : z;
        return y === z ? y : undefined;
      default:
        return undefined;
    }
  }

  // A product with zero stays, so that 0*log(x) is still undefined for a negative x.
  private simplifyProduct(x: Expr, y: Expr): Expr | undefined {
    if (isNumber(x, 1)) return y;
    if (isNumber(x, -1)) return this.neg(y);
    return x.op === "neg" ? this.neg(this.mul(x.args[0], y)) : undefined;
  }

  private simplifyPower(x: Expr, power: number): Expr | undefined {
    if (power === 0.5) return this.apply("sqrt", x);
    if (!Number.isInteger(power) || Math.abs(power) > MAX_EXPANDED_POWER) return undefined;
    if (power < 0) return this.div(1, this.apply("pow", x, -power));
    if (power < 2) return power === 0 ? this.number(1) : x;
    const half = this.apply("pow", x, power >> 1);
    return this.mul(this.mul(half, half), power % 2 === 1 ? x : 1);
  }
}
