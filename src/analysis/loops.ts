// Loop rerolling: finds formulas of one shape, which differ only in what they read, and groups them into loops.
import { type Expr, nodesOf, type Role } from "../expr/graph.js";
import { cached } from "../support/arrays.js";
import { isCostly } from "./cost.js";
import type { Instruction, InstructionOf } from "./quotients.js";

/** A leaf reads a symbol, a number, or an `earlier` result. */
export type Source = Role | "number" | "earlier";

/** A formula in postfix order. */
export type Shape = readonly ({ readonly source: Source } | { readonly op: Instruction; readonly arity: number })[];

/** Its passes run in order, and one may read the result of another. */
export interface Loop {
  readonly shape: Shape;
  /** Equal for equal shapes. */
  readonly key: string;
  /** Where each pass puts its result. */
  readonly targets: number[];
  /** For each leaf in order, the index or the number that it takes in each pass. */
  readonly leaves: number[][];
}

/** A longer formula is cut, so that its pieces can match others. A choice. */
const MAX_FORMULA_LENGTH = 64;
/** A sum, or a like chain of one operation, becomes a loop over its terms from this many operations on. A choice. */
const MIN_CHAIN_LENGTH = 32;
/** A pass of such a loop takes this many terms, so that most partial results stay in registers. A choice. */
const LINKS_PER_PASS = 4;

const CHAINED = new Set(["add", "mul", "and", "or", "min", "max"]);
const chainedAs = ({ op }: Expr): string => (op === "sub" ? "add" : op);

/** The operations that make up long chains. With each, the one before it if that belongs to the same pass. */
function chainLinks(nodes: readonly Expr[]): Map<Expr, Expr | undefined> {
  const chains = new Map<Expr, { length: number; previous?: Expr }>();
  const lengthOf = (node?: Expr): number => (node ? chains.get(node)!.length : 0);
  for (const node of nodes.filter((x) => CHAINED.has(chainedAs(x)))) {
    const alike = node.args.filter((x) => chainedAs(x) === chainedAs(node));
    const previous = alike.sort((x, y) => lengthOf(y) - lengthOf(x)).at(0);
    chains.set(node, { length: lengthOf(previous) + 1, previous });
  }
  const [links, continued] = [new Map<Expr, Expr | undefined>(), new Set<Expr | undefined>()];
  for (const [node, { length, previous }] of [...chains].reverse()) {
    if (length < MIN_CHAIN_LENGTH && !continued.has(node)) continue;
    continued.add(previous);
    links.set(node, lengthOf(previous) % LINKS_PER_PASS === 0 ? undefined : previous);
  }
  return links;
}

/** A result, and the loop that computes it. Loops of one level do not read each other. */
interface Stored {
  readonly target: number;
  readonly level: number;
  readonly key: string;
}

/** A formula in postfix order, with what its leaves read. */
type Item = Stored | { readonly source: Source; readonly value: number } | { op: Instruction; arity: number };

/** Loops to run in order. They fill `size` results, of which the first are the roots. */
export function findLoops(roots: readonly Expr[], instructionOf: InstructionOf): { loops: Loop[]; size: number } {
  const nodes = nodesOf(roots);
  const readers = new Map<Expr, number>();
  for (const node of nodes) for (const x of node.args) readers.set(x, (readers.get(x) ?? 0) + 1);
  const links = chainLinks(nodes);
  // Each call of a long function stands alone, so that all calls of one level share its code. So do a chain's terms.
  const alone = new Set(nodes.filter(({ op }) => isCostly(op)).flatMap((node) => [node, ...node.args]));
  const inner = new Set(links.values());
  for (const link of links.keys()) for (const x of [link, ...link.args]) if (!inner.has(x)) alone.add(x);
  const rootIndex = new Map(roots.map((root, i) => [root, i]));

  const stored = new Map<Expr, Stored>();
  const lengths = new Map<Expr, number>();
  const levels: Map<string, Loop>[] = [];
  let size = roots.length;

  function postfix(node: Expr): Item[] {
    if (stored.has(node)) return [stored.get(node)!];
    if (node.op === "number") return [{ source: "number", value: node.value }];
    if (node.op === "symbol") return [{ source: node.role, value: node.index }];
    if (!links.has(node)) return [...node.args.flatMap(postfix), { op: instructionOf(node), arity: node.args.length }];

    // All passes of a chain get one shape: their terms are stored results, and a difference is a sum with a sign.
    const operands = node.args.flatMap((x) =>
      x === links.get(node) ? postfix(x) : (stored.get(x) ?? schedule(postfix(x), size++)),
    );
    if (chainedAs(node) !== "add") return [...operands, { op: node.op, arity: 2 }];
    const sign: Item = { source: "number", value: node.op === "sub" ? -1 : 1 };
    return [...operands, sign, { op: "mul", arity: 2 }, { op: "add", arity: 2 }];
  }

  function schedule(items: readonly Item[], target: number): Stored {
    const shape: Shape = items.map((x) => ("op" in x ? x : { source: "target" in x ? "earlier" : x.source }));
    const leaves = items.flatMap((x) => ("op" in x ? [] : "target" in x ? x.target : x.value));
    const key = shape.map((item) => ("op" in item ? item.op : item.source)).join();
    const level = Math.max(0, ...items.map((x) => ("target" in x ? x.level + Number(x.key !== key) : 0)));
    const loop = cached((levels[level] ??= new Map()), key, () => ({
      ...{ shape, key, targets: [] },
      leaves: leaves.map(() => []),
    }));
    loop.targets.push(target);
    leaves.forEach((leaf, k) => loop.leaves[k].push(leaf));
    return { target, level, key };
  }

  for (const node of nodes) {
    if (node.args.length === 0) continue;
    const length = node.args.reduce((total, x) => total + (lengths.get(x) ?? 1), 1);
    if (rootIndex.has(node) || alone.has(node) || readers.get(node)! > 1 || length > MAX_FORMULA_LENGTH) {
      stored.set(node, schedule(postfix(node), rootIndex.get(node) ?? size++));
    } else lengths.set(node, length);
  }
  roots.forEach((root, i) => {
    if (stored.get(root)?.target !== i) schedule(postfix(root), i);
  });
  return { loops: levels.flatMap((level) => [...level.values()]), size };
}

/** Consecutive loops, as one loop for each shape. A run takes the passes from `from` up to `to` of one of those. */
export interface LoopGroup {
  readonly loops: readonly Loop[];
  /** Absent if each loop runs whole, in order. */
  readonly runs?: readonly { readonly loop: number; readonly from: number; readonly to: number }[];
}

/** Loops share their code if this many have one shape. A choice: picking the shape at run time costs a little. */
const MIN_REPEATS = 8;

/**
 * Formulas that read each other in turn, as in a deep nest of conditionals, give a few shapes in many levels. This
 * merges such loops, so that the code grows with the shapes and not with the depth.
 */
export function groupLoops(loops: readonly Loop[]): LoopGroup[] {
  const repeats = new Map<string, number>();
  for (const { key } of loops) repeats.set(key, (repeats.get(key) ?? 0) + 1);
  const isRepeated = ({ key }: Loop): boolean => repeats.get(key)! >= MIN_REPEATS;
  const sequences: Loop[][] = [];
  loops.forEach((loop, k) => {
    if (k > 0 && isRepeated(loop) && isRepeated(loops[k - 1])) sequences.at(-1)!.push(loop);
    else sequences.push([loop]);
  });

  return sequences.map((sequence) => {
    const keys = [...new Set(sequence.map(({ key }) => key))];
    if (sequence.length < 2 * keys.length) return { loops: sequence };
    const merged = keys.map((key): Loop => {
      const parts = sequence.filter((loop) => loop.key === key);
      const leaves = parts[0].leaves.map((_, k) => parts.flatMap((part) => part.leaves[k]));
      return { shape: parts[0].shape, key, leaves, targets: parts.flatMap(({ targets }) => targets) };
    });
    const passes = keys.map(() => 0);
    const runs = sequence.map(({ key, targets }) => {
      const loop = keys.indexOf(key);
      return { loop, from: passes[loop], to: (passes[loop] += targets.length) };
    });
    return { loops: merged, runs };
  });
}
