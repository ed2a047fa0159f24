// The program of one lane, as data. The builder makes it and the printers read it.

/** `df64` is the sum of two f32: nearly the digits of f64, with the range of f32. */
export type Precision = "f32" | "f64" | "df64";

/** An `index` is an integer that is the same in every lane. The other types may differ between lanes. */
export type Type = "real" | "int" | "bool" | "index";

/**
 * `sharedReal` and `sharedInt` are read-only arrays. The others give each lane a column of rows: the host reads and
 * writes `laneReal`, `laneInt` and `results`; `state` lasts between dispatches, and `scratch` only within one.
 */
export type Buffer = "sharedReal" | "sharedInt" | "laneReal" | "laneInt" | "results" | "state" | "scratch";

export type Op =
  | "add"
  | "sub"
  | "mul"
  | "div"
  | "neg"
  | "abs"
  | "sqrt"
  | "floor"
  | "ceil"
  | "round"
  | "min"
  | "max"
  | "exponent"
  | "mantissa"
  | "exp2"
  | "opaque"
  | "lt"
  | "le"
  | "eq"
  | "isFinite"
  | "isNaN"
  | "and"
  | "or"
  | "xor"
  | "not"
  | "select"
  | "toReal"
  | "toInt";

export interface Variable {
  readonly id: number;
  readonly type: Type;
}

/** Row `offset + row` of a buffer. */
export interface Address {
  readonly buffer: Buffer;
  readonly offset: number;
  readonly row?: Node;
}

/** A value that never changes once computed. In df64, a `rough` operation is done in f32. */
export type Node = { readonly id: number; readonly type: Type; readonly args: readonly Node[] } & (
  | { readonly op: Op; readonly rough?: boolean }
  | { readonly op: "constant"; readonly value: number }
  | { readonly op: "get"; readonly variable: Variable }
  | { readonly op: "load"; readonly address: Address }
  | { readonly op: "counter" }
);

/** A write is `guarded` by the mask if inactive lanes can still read the old value. */
export type Statement =
  | { readonly kind: "let"; readonly node: Node }
  | { readonly kind: "declare"; readonly variable: Variable; readonly value: Node }
  | { readonly kind: "set"; readonly variable: Variable; readonly value: Node; readonly guarded: boolean }
  | { readonly kind: "store"; readonly address: Address; readonly value: Node; readonly guarded: boolean }
  | { readonly kind: "if"; readonly condition: Node; readonly body: Block }
  | { readonly kind: "case"; readonly condition: Node; readonly equals: number; readonly body: Block }
  | { readonly kind: "while"; readonly head: Block; readonly condition: Node; readonly body: Block }
  | { readonly kind: "for"; readonly counter: Node; readonly from: Node; readonly to: Node; readonly body: Block };

export type Block = readonly Statement[];

export interface Program {
  readonly precision: Precision;
  readonly body: Block;
  readonly stateRows: number;
  readonly scratchRows: number;
  /** The start of the shared buffers. A run fills in the reserved places and may append to them. */
  readonly sharedReal: readonly number[];
  readonly sharedInt: readonly number[];
  /** The number of statements. */
  readonly size: number;
}

export interface Format {
  /** The distance from 1 to the next number. */
  readonly epsilon: number;
  /** The least normal number. Drivers may flush anything smaller to zero. */
  readonly least: number;
  readonly greatest: number;
  readonly round: (x: number) => number;
}

function roundToPair(x: number): number {
  const high = Math.fround(x);
  return Number.isFinite(high) ? high + Math.fround(x - high) : high;
}

const SINGLE_RANGE = { least: 2 ** -126, greatest: (2 - 2 ** -23) * 2 ** 127 };

export const FORMATS: Record<Precision, Format> = {
  f32: { epsilon: 2 ** -23, ...SINGLE_RANGE, round: Math.fround },
  df64: { epsilon: 2 ** -46, ...SINGLE_RANGE, round: roundToPair },
  f64: { epsilon: 2 ** -52, least: 2 ** -1022, greatest: Number.MAX_VALUE, round: (x) => x },
};
