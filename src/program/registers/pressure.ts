// Live ranges, and from them the register pressure: the 32-bit words that a lane holds at each line.
import type { Node, Precision, Type, Variable } from "../ir.js";
import { contains, type Listing } from "./listing.js";

/** A driver also keeps the halves into which a product splits a df64. With 3, the estimate is near RADV's count. */
const REAL_WORDS: Record<Precision, number> = { f32: 1, f64: 2, df64: 3 };

/** A GPU keeps conditions, and values that are the same in all lanes, outside the registers of a lane. */
export function wordsOf(value: Node | Variable, precision: Precision): number {
  const words: Record<Type, number> = { real: REAL_WORDS[precision], int: 1, bool: 0, index: 0 };
  if (!("op" in value)) return words[value.type];
  if (value.op === "constant") return 0;
  if (value.op === "load" && value.address.buffer.startsWith("shared") && value.address.row?.type !== "int") return 0;
  return "rough" in value && value.rough ? Math.min(words[value.type], 1) : words[value.type];
}

export interface Interval {
  readonly from: number;
  readonly to: number;
}

/** The part of a live range that leads to one `use`, from the last definition or use that must have run before it. */
export interface Segment extends Interval {
  readonly use: number;
}

function segmentsOf(listing: Listing, node: Node): Segment[] {
  const before = [listing.definitions.get(node)!];
  return (listing.uses.get(node) ?? []).map((use) => {
    while (!contains(listing.scopes[before.at(-1)!], use)) before.pop();
    const from = before.at(-1)!;
    before.push(use);
    return { from, to: listing.lastNeeded(from, use), use };
  });
}

export class Pressure {
  /** The words that are live after each line. */
  readonly words: Int32Array;
  readonly values = new Map<Node, readonly Segment[]>();
  readonly variables = new Map<Variable, Interval>();

  constructor(
    readonly listing: Listing,
    readonly precision: Precision,
  ) {
    this.words = new Int32Array(listing.lines.length);
    listing.lines.forEach(({ statement: s }, position) => {
      if (s.kind === "declare") this.variables.set(s.variable, { from: position, to: position });
      if (s.kind !== "let") return;
      const { node } = s;
      const segments = segmentsOf(listing, node);
      if (node.op !== "get") return this.setSegments(node, segments);
      // A value that was read from a variable shares its register until the variable is written.
      const shares = segments.filter(({ use }) => listing.isSameAt(node, use));
      const { from, to } = this.variables.get(node.variable)!;
      const reads = [position, ...shares.map(({ use }) => use)].map((use) => listing.lastNeeded(from, use));
      this.variables.set(node.variable, { from, to: Math.max(to, ...reads) });
      this.setSegments(
        node,
        segments.filter((segment) => !shares.includes(segment)),
      );
    });
    for (const [variable, interval] of this.variables) this.add([interval], wordsOf(variable, precision));
  }

  get peak(): number {
    return this.words.reduce((most, words) => Math.max(most, words), 0);
  }

  /** Sets where a value is held in a register. */
  setSegments(node: Node, segments: readonly Segment[]): void {
    const words = wordsOf(node, this.precision);
    this.add(this.values.get(node) ?? [], -words);
    this.add(segments, words);
    this.values.set(node, segments);
  }

  /** Adds to the pressure over the union of some intervals. */
  add(intervals: readonly Interval[], words: number): void {
    let position = 0;
    for (const { from, to } of intervals.toSorted((a, b) => a.from - b.from))
      for (position = Math.max(position, from); position < to; position++) this.words[position] += words;
  }
}
