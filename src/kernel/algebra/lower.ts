// One operation of a model as operations of a program.
import type { Instruction } from "../../analysis/quotients.js";
import * as elementary from "../../program/elementary/index.js";
import { Bool, type Real } from "../../program/values.js";

/** A condition stays a bool until something needs it as a number. */
export type Lowered = Real | Bool;

export const asReal = (x: Lowered): Real => (x instanceof Bool ? x.select(1, 0) : x);
const asBool = (x: Lowered): Bool => (x instanceof Bool ? x : x.ne(0));

export function lower(op: Instruction, args: readonly Lowered[]): Lowered {
  switch (op) {
    case "stiff":
    case "delay":
      return args[0];
    case "and":
    case "or":
      return asBool(args[0])[op](asBool(args[1]));
    case "not":
      return asBool(args[0]).not();
    case "select":
      return asBool(args[0]).select(asReal(args[1]), asReal(args[2]));
  }
  const [x, y] = args.map(asReal);
  switch (op) {
    case "add":
    case "sub":
    case "div":
    case "lt":
    case "le":
    case "eq":
      return x[op](y);
    case "mul":
      // GPU drivers fold a product with a literal zero to zero, even if the other factor is NaN or infinite.
      if (x.constant === 0 || y.constant === 0) return x.add(y).isFinite().select(0, NaN);
      return x.mul(y);
    case "neg":
      return x.neg();
    case "finite":
      return x.isFinite();
    default:
      return elementary[op](x, y);
  }
}
