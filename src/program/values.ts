// What kernel code computes with. Each method appends one operation to the program being built.
import type { Format, Node, Op, Precision, Type } from "./ir.js";

/** The part of `Builder` that arithmetic needs. */
export interface Recorder {
  readonly precision: Precision;
  readonly format: Format;
  real(value: number): Real;
  constant(type: Type, value: number): Node;
  operation(op: Op, type: Type, args: Node[]): Node;
  inLowPrecision<T>(compute: () => T): T;
}

export abstract class Value {
  constructor(
    readonly builder: Recorder,
    readonly node: Node,
  ) {}

  /** The value, if it is known while building. */
  get constant(): number | undefined {
    return this.node.op === "constant" ? this.node.value : undefined;
  }

  /** Another value of this type. */
  like(node: Node): this {
    return new (this.constructor as new (builder: Recorder, node: Node) => this)(this.builder, node);
  }

  /** The node of an operand, where a plain number takes this value's type. */
  nodeOf(x: Value | number): Node {
    return typeof x === "number" ? this.builder.constant(this.node.type, x) : x.node;
  }

  protected emit(op: Op, type: Type, others: (Value | number)[]): Node {
    return this.builder.operation(op, type, [this.node, ...others.map((x) => this.nodeOf(x))]);
  }

  protected same(op: Op, ...others: (Value | number)[]): this {
    return this.like(this.emit(op, this.node.type, others));
  }

  protected test(op: Op, ...others: (Value | number)[]): Bool {
    return new Bool(this.builder, this.emit(op, "bool", others));
  }
}

export class Bool extends Value {
  and(other: Bool): Bool {
    return this.same("and", other);
  }

  or(other: Bool): Bool {
    return this.same("or", other);
  }

  xor(other: Bool): Bool {
    return this.same("xor", other);
  }

  not(): Bool {
    return this.same("not");
  }

  /** `this ? yes : no`. Both are computed. Two plain numbers give a real. */
  select(yes: Real | number, no: Real | number): Real;
  select<T extends Int | Bool>(yes: T, no: T | number): T;
  select(yes: Value | number, no: Value | number): Value {
    const model = typeof yes === "number" ? this.builder.real(yes) : yes;
    return model.like(this.builder.operation("select", model.node.type, [this.node, model.node, model.nodeOf(no)]));
  }
}

export const all = (...conditions: Bool[]): Bool => conditions.reduce((sofar, condition) => sofar.and(condition));
export const any = (...conditions: Bool[]): Bool => conditions.reduce((sofar, condition) => sofar.or(condition));

abstract class Arithmetic<Self extends Value> extends Value {
  add(x: Self | number): this {
    return this.same("add", x);
  }

  sub(x: Self | number): this {
    return this.same("sub", x);
  }

  mul(x: Self | number): this {
    return this.same("mul", x);
  }
}

/** WGSL does not promise that a comparison with NaN is false, so test `isNaN` or `isFinite` where it matters. */
abstract class Ordered<Self extends Value> extends Arithmetic<Self> {
  lt(x: Self | number): Bool {
    return this.test("lt", x);
  }

  le(x: Self | number): Bool {
    return this.test("le", x);
  }

  gt(x: Self | number): Bool {
    return this.like(this.nodeOf(x)).test("lt", this);
  }

  ge(x: Self | number): Bool {
    return this.like(this.nodeOf(x)).test("le", this);
  }

  eq(x: Self | number): Bool {
    return this.test("eq", x);
  }

  ne(x: Self | number): Bool {
    return this.eq(x).not();
  }
}

/** An integer that is the same in every lane: a loop counter, or an entry of a shared table. */
export class Index extends Arithmetic<Index> {
  toInt(): Int {
    return new Int(this.builder, this.emit("toInt", "int", []));
  }
}

/** A signed 32-bit integer. */
export class Int extends Ordered<Int> {
  toReal(): Real {
    return new Real(this.builder, this.emit("toReal", "real", []));
  }
}

/** A number in the program's precision. */
export class Real extends Ordered<Real> {
  div(x: Real | number): Real {
    return this.same("div", x);
  }

  reciprocal(): Real {
    return this.builder.real(1).div(this);
  }

  neg(): Real {
    return this.same("neg");
  }

  abs(): Real {
    return this.same("abs");
  }

  /** The bare instruction: WGSL leaves it undefined below zero. */
  sqrt(): Real {
    return this.same("sqrt");
  }

  floor(): Real {
    return this.same("floor");
  }

  ceil(): Real {
    return this.same("ceil");
  }

  /** The nearest integer, ties to even. */
  round(): Real {
    return this.same("round");
  }

  /** May return either operand if one is NaN. */
  min(x: Real | number): Real {
    return this.same("min", x);
  }

  /** May return either operand if one is NaN. */
  max(x: Real | number): Real {
    return this.same("max", x);
  }

  /** The unbiased exponent field: `floor(log2(abs(x)))` for a normal number. */
  exponent(): Real {
    return this.same("exponent");
  }

  /** `abs(x) / 2^exponent`, in [1, 2), for a normal number. */
  mantissa(): Real {
    return this.same("mantissa");
  }

  /** `2^x` for a whole x among the exponents of normal numbers. */
  exp2(): Real {
    return this.same("exp2");
  }

  /** The same number, hidden from a driver that would rearrange the arithmetic around it. */
  opaque(): Real {
    return this.same("opaque");
  }

  isFinite(): Bool {
    return this.test("isFinite");
  }

  isNaN(): Bool {
    return this.test("isNaN");
  }

  /** Rounds towards zero. The value must fit. */
  toInt(): Int {
    return new Int(this.builder, this.emit("toInt", "int", []));
  }
}
