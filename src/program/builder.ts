import { cached } from "../support/arrays.js";
import { fold } from "./fold.js";
import type { Address, Block, Buffer, Format, Node, Op, Precision, Program, Statement, Type } from "./ir.js";
import { FORMATS } from "./ir.js";
import { prune } from "./prune.js";
import { Bool, Index, Int, Real, type Recorder, type Value } from "./values.js";

/** Something that can be read and written: a variable, or one row of a buffer. */
export interface Cell<T extends Value> {
  get(): T;
  set(value: T | number): void;
}

export type Row = number | Index | Int;

/** Consecutive rows of a buffer. */
export interface Rows<T extends Value> {
  get(row: Row): T;
  set(row: Row, value: T | number): void;
}

interface Scope {
  readonly statements: Statement[];
  /** Values computed here, which any code after them in this scope may use again. */
  readonly known: Map<string, Node>;
  readonly repeats: boolean;
}

/** Records the program of one lane. A value may be used in the block that made it and in the blocks inside that. */
export class Builder implements Recorder {
  readonly format: Format;
  private readonly scopes: Scope[] = [{ statements: [], known: new Map(), repeats: false }];
  private readonly constants = new Map<string, Node>();
  private readonly shared = { sharedReal: [] as number[], sharedInt: [] as number[] };
  private readonly tables = new Map<string, number>();
  private ids = 0;
  private rough = false;
  private masked = true;
  /** How many enclosing branches and loops lanes may take differently. */
  private divergence = 0;
  private stateRows = 0;
  private scratchInUse = 0;
  private scratchRows = 0;

  constructor(readonly precision: Precision) {
    this.format = FORMATS[precision];
  }

  real(value: number): Real {
    return new Real(this, this.constant("real", value));
  }

  int(value: number): Int {
    return new Int(this, this.constant("int", value));
  }

  index(value: number | Index): Index {
    return typeof value === "number" ? new Index(this, this.constant("index", value)) : value;
  }

  bool(value: boolean): Bool {
    return new Bool(this, this.constant("bool", Number(value)));
  }

  constant(type: Type, exact: number): Node {
    const value = type === "real" ? this.format.round(exact) + 0 : exact;
    return cached(this.constants, type + value, () => ({ id: this.ids++, type, op: "constant", value, args: [] }));
  }

  operation(op: Op, type: Type, args: Node[]): Node {
    const folded = fold(op, args);
    if (folded !== undefined) return typeof folded === "number" ? this.constant(type, folded) : folded;
    const { rough } = this;
    return this.once(`${op} ${args.map((x) => x.id).join()} ${rough}`, () => ({
      id: this.ids++,
      type,
      op,
      args,
      rough,
    }));
  }

  /** Records operations for which the digits of f32 are enough. Only df64 makes use of that. */
  inLowPrecision<T>(compute: () => T): T {
    const { rough } = this;
    this.rough = this.precision === "df64";
    const result = compute();
    this.rough = rough;
    return result;
  }

  /** Records code with no branches, whose writes to variables may also change inactive lanes. */
  unmasked(build: () => void): void {
    this.masked = false;
    build();
    this.masked = true;
  }

  variable<T extends Value>(initial: T): Cell<T> {
    const variable = { id: this.ids++, type: initial.node.type };
    const home = this.divergence;
    this.append({ kind: "declare", variable, value: initial.node });
    // The last value seen. It holds while its scope is open, except in a loop that may write it later on.
    let [node, scope] = [initial.node, this.scope];
    return {
      get: () => {
        const depth = this.scopes.indexOf(scope);
        if (depth < 0 || this.scopes.some((inner, i) => i > depth && inner.repeats)) {
          node = this.compute({ id: this.ids++, type: variable.type, op: "get", variable, args: [] });
          scope = this.scope;
        }
        return initial.like(node);
      },
      set: (x) => {
        [node, scope] = [initial.nodeOf(x), this.scope];
        this.append({ kind: "set", variable, value: node, guarded: this.masked && this.divergence > home });
      },
    };
  }

  if(condition: Bool, then: () => void, otherwise?: () => void): void {
    if (condition.constant === undefined) {
      this.append({ kind: "if", condition: condition.node, body: this.block(then, { diverges: true }) });
    } else if (condition.constant) then();
    if (otherwise) this.if(condition.not(), otherwise);
  }

  /** A branch that all lanes take together. */
  case(index: Index, equals: number, then: () => void): void {
    this.append({ kind: "case", condition: index.node, equals, body: this.block(then, {}) });
  }

  while(test: () => Bool, repeat: () => void): void {
    let condition!: Node;
    let body!: Block;
    const head = this.block(
      () => {
        condition = test().node;
        body = this.block(repeat, {});
      },
      { diverges: true, repeats: true },
    );
    this.append({ kind: "while", head, condition, body });
  }

  /** A loop from `from` up to, but without, `to`, which all lanes take together. */
  for(from: number | Index, to: number | Index, repeat: (i: Index) => void): void {
    const counter: Node = { id: this.ids++, type: "index", op: "counter", args: [] };
    const body = this.block(() => repeat(new Index(this, counter)), { repeats: true });
    this.append({ kind: "for", counter, from: this.index(from).node, to: this.index(to).node, body });
  }

  /** Rows that last to the end of the current block. */
  scratch(length: number): Rows<Real> {
    const rows = this.rows("scratch", this.scratchInUse, this.real(0), this.divergence);
    this.scratchInUse += length;
    this.scratchRows = Math.max(this.scratchRows, this.scratchInUse);
    return rows;
  }

  /** Rows that last between dispatches. */
  state(length: number): Rows<Real> {
    this.stateRows += length;
    return this.rows("state", this.stateRows - length, this.real(0), 0);
  }

  /** Rows that the host reads or writes. */
  lane(buffer: "laneInt", offset?: number): Rows<Int>;
  lane(buffer: "laneReal" | "results", offset?: number): Rows<Real>;
  lane(buffer: Buffer, offset = 0): Rows<Value> {
    return this.rows<Value>(buffer, offset, buffer === "laneInt" ? this.int(0) : this.real(0), 0);
  }

  /** Appends to a shared buffer, and returns the position. */
  share(buffer: "sharedReal" | "sharedInt", values: readonly number[]): number {
    const position = this.shared[buffer].length;
    for (const value of values) this.shared[buffer].push(value);
    return position;
  }

  sharedReal(offset: number, row: Row = 0): Real {
    return new Real(this, this.load(this.address("sharedReal", offset, row), "real"));
  }

  sharedIndex(offset: number, row: number | Index = 0): Index {
    return new Index(this, this.load(this.address("sharedInt", offset, row), "index"));
  }

  /** A lookup in integers that are known now. An arithmetic sequence needs no table. */
  indexTable(values: readonly number[]): (row: Index) => Index {
    const step = values.length > 1 ? values[1] - values[0] : 0;
    if (values.every((value, i) => value === values[0] + i * step)) {
      return (row) => (step === 0 ? this.index(values[0] ?? 0) : row.mul(step).add(values[0]));
    }
    const position = this.table("sharedInt", values);
    return (row) => this.sharedIndex(position, row);
  }

  /** A lookup in reals that are known now. */
  realTable(values: readonly number[]): (row: Row) => Real {
    if (values.every((value) => value === values[0])) return () => this.real(values[0]);
    return (row) => {
      const known = typeof row === "number" ? row : row.constant;
      return known === undefined ? this.sharedReal(this.table("sharedReal", values), row) : this.real(values[known]);
    };
  }

  finish(): Program {
    const { precision, stateRows, scratchRows } = this;
    return { precision, ...prune(this.scopes[0].statements), stateRows, scratchRows, ...this.shared };
  }

  private table(buffer: "sharedReal" | "sharedInt", values: readonly number[]): number {
    return cached(this.tables, `${buffer} ${values.join()}`, () => this.share(buffer, values));
  }

  private rows<T extends Value>(buffer: Buffer, offset: number, model: T, home: number): Rows<T> {
    return {
      get: (row) => model.like(this.load(this.address(buffer, offset, row), model.node.type)),
      set: (row, value) => {
        const address = this.address(buffer, offset, row);
        this.append({ kind: "store", address, value: model.nodeOf(value), guarded: this.divergence > home });
      },
    };
  }

  private address(buffer: Buffer, offset: number, row: Row): Address {
    if (typeof row === "number") return { buffer, offset: offset + row };
    return row.constant === undefined ? { buffer, offset, row: row.node } : { buffer, offset: offset + row.constant };
  }

  private load(address: Address, type: Type): Node {
    const node: Node = { id: this.ids++, type, op: "load", address, args: address.row ? [address.row] : [] };
    if (!address.buffer.startsWith("shared")) return this.compute(node);
    const key = `${address.buffer} ${address.offset} ${address.row?.id}`;
    if (address.row || !this.scopes.some(({ repeats }) => repeats)) return this.once(key, () => node);
    // Drivers do not move a load out of a loop, as they cannot know that nothing writes to it.
    return this.once(key, () => node, this.scopes[this.scopes.findIndex(({ repeats }) => repeats) - 1]);
  }

  private once(key: string, make: () => Node, home = this.scope): Node {
    for (const { known } of this.scopes) {
      const node = known.get(key);
      if (node) return node;
    }
    const node = make();
    home.known.set(key, node);
    home.statements.push({ kind: "let", node });
    return node;
  }

  private compute(node: Node): Node {
    this.append({ kind: "let", node });
    return node;
  }

  private append(statement: Statement): void {
    this.scope.statements.push(statement);
  }

  private get scope(): Scope {
    return this.scopes[this.scopes.length - 1];
  }

  private block(build: () => void, { diverges = false, repeats = false }): Block {
    const { scratchInUse, divergence } = this;
    this.scopes.push({ statements: [], known: new Map(), repeats });
    if (diverges) this.divergence++;
    build();
    [this.scratchInUse, this.divergence] = [scratchInUse, divergence];
    return this.scopes.pop()!.statements;
  }
}
