// Code sinking: computes a value just before its first use, where that does not keep more of its operands alive.
import { cached } from "../../support/arrays.js";
import type { Node, Precision } from "../ir.js";
import { contains, type Line, type Listing, resultOf } from "./listing.js";
import { wordsOf } from "./pressure.js";

/** How deep a tree of operands is searched for values that can move along. A choice that bounds the time. */
const MAX_DEPTH = 12;

export function sinkValues(listing: Listing, precision: Precision): Line[] {
  const { lines, scopes, definitions } = listing;
  /** For each line, the line before which it now stands. */
  const places = lines.map((_, position) => position);
  const usesOf = (node: Node): number[] => (listing.uses.get(node) ?? []).map((use) => places[use]);

  /** The last line that precedes all uses, and is in no loop that the definition is not in. */
  function latest(node: Node, position: number): number {
    const uses = usesOf(node);
    let target = uses.reduce((first, use) => Math.min(first, use));
    for (let scope = scopes[target]; scope !== scopes[position]; scope = scope.parent!)
      if (scope.repeats || !uses.every((use) => contains(scope, use))) target = scope.start;
    return target;
  }

  /** The words that would have to stay alive only so that the line at `position` can run at `target`. */
  function wordsKept(position: number, target: number, depth: number): number {
    let total = 0;
    for (const operand of new Set(lines[position].operands)) {
      const from = definitions.get(operand);
      if (from === undefined) continue;
      const uses = usesOf(operand);
      if (uses.some((use) => listing.lastNeeded(from, use) >= target)) continue;
      const words = wordsOf(operand, precision);
      const movesAlong = uses.length === 1 && depth < MAX_DEPTH && listing.isSameAt(operand, target);
      total += movesAlong ? Math.min(words, wordsKept(from, target, depth + 1)) : words;
    }
    return total;
  }

  for (let position = lines.length - 1; position >= 0; position--) {
    const node = resultOf(lines[position]);
    if (!node || !listing.uses.has(node)) continue;
    const target = latest(node, position);
    if (listing.isSameAt(node, target) && wordsKept(position, target, 0) <= wordsOf(node, precision))
      places[position] = target;
  }

  const groups = new Map<number, Line[]>();
  lines.forEach((line, position) => cached(groups, places[position], () => []).push(line));
  return lines.flatMap((_, position) => groups.get(position) ?? []);
}
