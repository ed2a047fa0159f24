// Copy propagation. Unrolled code keeps each vector in variables, although most are written only once.
import type { Node, Variable } from "../ir.js";
import { contains, type Line, lineOf, type Listing } from "./listing.js";

/** Replaces each read of a variable whose value is known, and drops writes that are overwritten before any read. */
export function forwardVariables(listing: Listing): Line[] {
  const { lines, scopes } = listing;
  const known = new Map<Variable, { value: Node; position: number }>();
  const unread = new Map<Variable, { position: number; declares: boolean }>();
  const copies = new Map<Node, Node>();
  const dropped = new Set<number>();
  let lastTest = -1;

  const forwarded = lines.map((line, position): Line => {
    const { statement: s } = line;
    const operands = line.operands.map((node) => copies.get(node) ?? node);
    if (s.kind === "declare" || s.kind === "set") {
      // WGSL refuses an operation on constants alone that is not finite, such as 1 / 0, so none may arise here.
      if (operands[0].op === "constant") known.delete(s.variable);
      else known.set(s.variable, { value: operands[0], position });
      const previous = unread.get(s.variable);
      // A `while` is left at its test, so a write after the test need not follow one before it.
      const overwrites = previous && scopes[previous.position] === scopes[position] && previous.position > lastTest;
      if (overwrites) dropped.add(previous.position);
      const declares = s.kind === "declare" || Boolean(overwrites && previous.declares);
      unread.set(s.variable, { position, declares });
      if (declares) return lineOf({ kind: "declare", variable: s.variable, value: operands[0] });
    } else if (line.part === "test") lastTest = position;
    else if (s.kind === "let" && s.node.op === "get") {
      const { variable } = s.node;
      const last = known.get(variable);
      if (
        last &&
        contains(scopes[last.position], position) &&
        !listing.isWritten(variable, last.position, listing.lastNeeded(last.position, position))
      ) {
        copies.set(s.node, last.value);
        dropped.add(position);
      } else {
        known.set(variable, { value: s.node, position });
        unread.delete(variable);
      }
    }
    return { ...line, operands };
  });
  return forwarded.filter((_, position) => !dropped.has(position));
}
