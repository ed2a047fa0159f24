// A program as a flat list of lines, in which a live range is an interval of positions.
import { cached } from "../../support/arrays.js";
import type { Address, Block, Node, Statement, Variable } from "../ir.js";

/**
 * A statement with a body becomes an `open` and a `close` line, and a `while` also has a `test`. The `operands` replace
 * those in the statement, so a pass can change them without rebuilding the nodes that depend on it.
 */
export interface Line {
  readonly part: "whole" | "open" | "test" | "close";
  readonly statement: Statement;
  readonly operands: readonly Node[];
}

function operandsOf(s: Statement): readonly Node[] {
  if (s.kind === "let") return s.node.args;
  if (s.kind === "store") return s.address.row ? [s.value, s.address.row] : [s.value];
  if (s.kind === "declare" || s.kind === "set") return [s.value];
  return s.kind === "for" ? [s.from, s.to] : s.kind === "while" ? [] : [s.condition];
}

export const lineOf = (statement: Statement): Line => ({
  part: "body" in statement ? "open" : "whole",
  statement,
  operands: operandsOf(statement),
});

/** The value that a line computes. */
export const resultOf = ({ statement }: Line): Node | undefined =>
  statement.kind === "let" ? statement.node : undefined;

export function flatten(block: Block, lines: Line[] = []): Line[] {
  for (const statement of block) {
    lines.push(lineOf(statement));
    if (statement.kind === "while") {
      flatten(statement.head, lines);
      lines.push({ part: "test", statement, operands: [statement.condition] });
    }
    if ("body" in statement) {
      flatten(statement.body, lines);
      lines.push({ part: "close", statement, operands: [] });
    }
  }
  return lines;
}

/** The inverse of `flatten`. */
export function nest(lines: readonly Line[]): Block {
  const rebuilt = new Map<Node, Node>();
  const operands = (line: Line): Node[] => line.operands.map((node) => rebuilt.get(node) ?? node);
  let position = 0;

  function statement(line: Line): Statement {
    const { statement: s } = line;
    const args = operands(line);
    switch (s.kind) {
      case "let": {
        const { node } = s;
        const address = node.op === "load" && { address: { ...node.address, row: args[0] } };
        rebuilt.set(node, { ...node, args, ...address });
        return { ...s, node: rebuilt.get(node)! };
      }
      case "declare":
      case "set":
        return { ...s, value: args[0] };
      case "store":
        return { ...s, value: args[0], address: { ...s.address, row: args[1] } };
      case "for":
        return { ...s, from: args[0], to: args[1], body: block() };
      case "while":
        return { ...s, head: block(), condition: operands(lines[position - 1])[0], body: block() };
      default:
        return { ...s, condition: args[0], body: block() };
    }
  }

  function block(): Block {
    const statements: Statement[] = [];
    for (let line = lines[position++]; line?.part === "whole" || line?.part === "open"; line = lines[position++])
      statements.push(statement(line));
    return statements;
  }
  return block();
}

/** The lines between an `open` at `start` and its `close` at `end`. */
export interface Scope {
  readonly parent?: Scope;
  readonly start: number;
  end: number;
  readonly repeats: boolean;
  /** An estimate of how often it runs. */
  readonly frequency: number;
}

/** Choices: an outermost loop takes many steps, and a branch is taken half of the time. Inner loops often do not run. */
const STEPS = 100;
const BRANCH_PROBABILITY = 0.5;

export const contains = (scope: Scope, position: number): boolean => scope.start < position && position < scope.end;

const rowKey = ({ buffer, offset }: Address): string => `${buffer} ${offset}`;

/** Where each line of a program stands, and where its values are used and its variables and rows are written. */
export class Listing {
  /** The scope of each line. An `open` and a `close` belong to the outer one. */
  readonly scopes: Scope[] = [];
  readonly definitions = new Map<Node, number>();
  readonly uses = new Map<Node, number[]>();
  /** By variable, by row, by buffer for any row, and by `computed` and buffer for rows that are not constant. */
  private readonly writes = new Map<Variable | string, number[]>();

  constructor(readonly lines: readonly Line[]) {
    let scope: Scope = { start: -1, end: lines.length, repeats: false, frequency: 1 };
    let loops = 0;
    lines.forEach((line, position) => {
      const { part, statement: s } = line;
      const note = <K>(map: Map<K, number[]>, key: K): void => void cached(map, key, () => []).push(position);
      if (part === "close") {
        scope.end = position;
        loops -= Number(scope.repeats);
        scope = scope.parent!;
      }
      this.scopes.push(scope);
      for (const operand of new Set(line.operands)) note(this.uses, operand);
      if (s.kind === "let") this.definitions.set(s.node, position);
      if (s.kind === "declare" || s.kind === "set") note(this.writes, s.variable);
      if (s.kind === "store") {
        note(this.writes, s.address.buffer);
        note(this.writes, s.address.row ? `computed ${s.address.buffer}` : rowKey(s.address));
      }
      if (part === "open") {
        const repeats = s.kind === "while" || s.kind === "for";
        const factor = !repeats ? BRANCH_PROBABILITY : loops++ === 0 ? STEPS : 1;
        scope = { parent: scope, start: position, end: NaN, repeats, frequency: scope.frequency * factor };
      }
    });
  }

  /** How long a value from `from` must last for a `use`: to that line, or to the end of a loop that repeats it. */
  lastNeeded(from: number, use: number): number {
    let end = use;
    for (let scope = this.scopes[use]; !contains(scope, from); scope = scope.parent!)
      if (scope.repeats) end = scope.end;
    return end;
  }

  /** Whether a variable may be written after line `from` and before line `to`. */
  isWritten(key: Variable | string, from: number, to: number): boolean {
    return this.writes.get(key)?.some((position) => from < position && position < to) ?? false;
  }

  /** Whether the line of a node would give the same value just before line `use`. */
  isSameAt(node: Node, use: number): boolean {
    if (node.op !== "get" && node.op !== "load") return true;
    const from = this.definitions.get(node)!;
    const isWritten = (key: Variable | string): boolean => this.isWritten(key, from, this.lastNeeded(from, use));
    if (node.op === "get") return !isWritten(node.variable);
    const { address } = node;
    return !(address.row ? [address.buffer] : [rowKey(address), `computed ${address.buffer}`]).some(isWritten);
  }
}
