// Moves variables and values from registers to a lane's scratch rows, until the pressure is within a limit.
import { cached, sum } from "../../support/arrays.js";
import type { Address, Node, Variable } from "../ir.js";
import { type Line, lineOf, resultOf } from "./listing.js";
import { type Pressure, type Segment, wordsOf } from "./pressure.js";

/** Gives out what the program does not yet use. */
export interface Allocator {
  id(): number;
  row(): Address;
}

/** A value that is needed again within this many lines stays in its register. A choice. */
const MIN_DISTANCE = 16;

const store = (address: Address, value: Node): Line => lineOf({ kind: "store", address, value, guarded: true });
const load = (address: Address, id: number): Node => ({ id, type: "real", op: "load", address, args: [] });

/**
 * Keeps in memory the variables that are used least, among those that are live where the pressure is above `limit`.
 * `evictValues` then decides how long each loaded value stays in a register.
 */
export function evictVariables(pressure: Pressure, limit: number, allocator: Allocator): Line[] {
  const { lines, scopes } = pressure.listing;
  const accesses = new Map<Variable, number>();
  lines.forEach((line, position) => {
    const source = resultOf(line) ?? line.statement;
    if ("variable" in source)
      accesses.set(source.variable, (accesses.get(source.variable) ?? 0) + scopes[position].frequency);
  });

  const rows = new Map<Variable, Address>();
  for (const [variable] of [...accesses].sort((a, b) => a[1] - b[1])) {
    const interval = pressure.variables.get(variable)!;
    if (variable.type !== "real") continue;
    if (!pressure.words.subarray(interval.from, interval.to).some((words) => words > limit)) continue;
    rows.set(variable, allocator.row());
    pressure.add([interval], -wordsOf(variable, pressure.precision));
  }

  const loads = new Map<Node, Node>();
  return lines.map((line) => {
    const { statement: s } = line;
    const operands = line.operands.map((node) => loads.get(node) ?? node);
    if ((s.kind === "declare" || s.kind === "set") && rows.has(s.variable))
      return store(rows.get(s.variable)!, operands[0]);
    if (s.kind !== "let" || s.node.op !== "get" || !rows.has(s.node.variable)) return { ...line, operands };
    loads.set(s.node, load(rows.get(s.node.variable)!, s.node.id));
    return lineOf({ kind: "let", node: loads.get(s.node)! });
  });
}

/**
 * Splits live ranges by Belady's rule, weighted by cost: where the pressure is above `limit`, the value leaves its
 * register that is not needed for the most lines, for each load and store that this takes.
 */
export function evictValues(pressure: Pressure, limit: number, allocator: Allocator): Line[] {
  const { listing, values, words } = pressure;
  const { lines, scopes, definitions } = listing;
  /** The rows to which values are written as they are computed. */
  const rows = new Map<Node, Address>();
  /** By line, the values that are loaded before it. */
  const reloads = new Map<number, Map<Node, Address>>();
  /** A value that came from memory needs no row of its own while it is still there. */
  const origin = (node: Node, { use }: Segment): Address | undefined =>
    node.op === "load" && !node.address.row && listing.isSameAt(node, use) ? node.address : undefined;

  const candidates = [...values]
    .map(([node, segments]) => ({ node, from: definitions.get(node)!, to: Math.max(...segments.map(({ to }) => to)) }))
    .filter(({ node, from, to }) => to - from >= MIN_DISTANCE && canEvict(pressure, node));

  function evictionAt(position: number, node: Node): { node: Node; segments: Segment[]; gain: number }[] {
    const segments = values.get(node)!.filter(({ from, to }) => from <= position && position < to);
    const distance = Math.min(...segments.map(({ to }) => to)) - position;
    if (segments.length === 0 || distance < MIN_DISTANCE) return [];
    const needsRow = !rows.has(node) && segments.some((segment) => !origin(node, segment));
    const accesses = [...segments.map(({ use }) => use), ...(needsRow ? [definitions.get(node)!] : [])];
    return [{ node, segments, gain: distance / sum(accesses.map((line) => scopes[line].frequency)) }];
  }

  for (let position = 0; position < lines.length; position++) {
    if (words[position] <= limit) continue;
    const evictions = candidates
      .filter(({ from, to }) => from <= position && position < to)
      .flatMap(({ node }) => evictionAt(position, node))
      .sort((a, b) => b.gain - a.gain);
    for (const { node, segments } of evictions) {
      if (words[position] <= limit) break;
      for (const segment of segments) {
        const address = origin(node, segment) ?? cached(rows, node, () => allocator.row());
        cached(reloads, segment.use, () => new Map<Node, Address>()).set(node, address);
      }
      pressure.setSegments(
        node,
        values.get(node)!.filter((segment) => !segments.includes(segment)),
      );
    }
  }

  // For each value, its reloads that are in scope, with the line at which each goes out of scope.
  const copies = new Map<Node, { copy: Node; end: number }[]>();
  return lines.flatMap((line, position) => {
    const loads = [...(reloads.get(position) ?? [])].map(([node, address]) => {
      const copy = load(address, allocator.id());
      cached(copies, node, () => []).push({ copy, end: scopes[position].end });
      return lineOf({ kind: "let", node: copy });
    });
    const operands = line.operands.map((node) => copies.get(node)?.findLast(({ end }) => position < end)?.copy ?? node);
    const node = resultOf(line);
    return [...loads, { ...line, operands }, ...(node && rows.has(node) ? [store(rows.get(node)!, node)] : [])];
  });
}

/** In df64, the printer adds more exactly where it sees that an `opaque` reads the sum, so no load may come between. */
function canEvict({ listing, precision }: Pressure, node: Node): boolean {
  if (node.type !== "real" || wordsOf(node, precision) === 0) return false;
  const isGuarded = (): boolean => listing.uses.get(node)!.some((use) => resultOf(listing.lines[use])?.op === "opaque");
  return !(precision === "df64" && (node.op === "add" || node.op === "sub") && isGuarded());
}
