// Fits a program to a device with few registers. No operation changes: only their order, and where values are kept.
import type { Node, Program } from "../ir.js";
import { prune } from "../prune.js";
import { type Allocator, evictValues, evictVariables } from "./evict.js";
import { forwardVariables } from "./forward.js";
import { flatten, type Line, lineOf, Listing, nest, resultOf } from "./listing.js";
import { Pressure } from "./pressure.js";
import { sinkValues } from "./sink.js";

const withLines = (program: Program, lines: readonly Line[]): Program => ({ ...program, ...prune(nest(lines)) });
const listingOf = ({ body }: Program): Listing => new Listing(flatten(body));

/** Reorders a program so that its values are live for less long. */
export function shortenLiveRanges(program: Program): Program {
  const forwarded = withLines(program, forwardVariables(listingOf(program)));
  return withLines(program, sinkValues(listingOf(forwarded), program.precision));
}

/** An estimate of the most 32-bit registers that a lane's values take at once. A driver adds some of its own. */
export const peakPressure = (program: Program): number => new Pressure(listingOf(program), program.precision).peak;

/**
 * A GPU runs more lanes at once if each takes fewer registers, in steps. These are those at which an RDNA 3 SIMD holds 8,
 * 6 and 4 waves of 64 lanes, less 4 for the driver.
 */
const OCCUPANCY_STEPS = [92, 116, 188];
/** A program that is at most this far above a step is brought down to it, which takes few loads. A choice. */
const WITHIN_REACH = 1.125;

/** Keeps values in scratch rows wherever more words are live than there are `registers`. */
export function fitRegisters(program: Program, registers: number): Program {
  const { precision } = program;
  const pressure = new Pressure(listingOf(program), precision);
  const { peak } = pressure;
  const limit = Math.min(registers, ...OCCUPANCY_STEPS.filter((step) => peak <= step * WITHIN_REACH));
  if (peak <= limit) return program;

  let [id, scratchRows] = [pressure.listing.lines.reduce(largestId, 0), program.scratchRows];
  const allocator: Allocator = { id: () => ++id, row: () => ({ buffer: "scratch", offset: scratchRows++ }) };
  const loaded = shortenLiveRanges(withLines(program, evictVariables(pressure, limit, allocator)));
  const lines = evictValues(new Pressure(listingOf(loaded), precision), limit, allocator);
  const hidden = hideAddresses(lines, program.sharedInt.length, allocator);
  return { ...withLines(program, hidden), scratchRows, sharedInt: [...program.sharedInt, 0] };
}

function largestId(largest: number, line: Line): number {
  const { statement: s } = line;
  const own = s.kind === "let" ? s.node : s.kind === "for" ? s.counter : s.kind === "declare" ? s.variable : undefined;
  return Math.max(largest, own?.id ?? 0, ...line.operands.map(({ id }) => id));
}

/**
 * A driver that sees two accesses to one row keeps the value, or its address, in a register between them. So the k-th
 * access adds k times a zero, which is read from the shared integers at `zeroAt`.
 */
function hideAddresses(lines: readonly Line[], zeroAt: number, allocator: Allocator): Line[] {
  const index = (): { id: number; type: "index" } => ({ id: allocator.id(), type: "index" });
  const zero: Node = { ...index(), op: "load", address: { buffer: "sharedInt", offset: zeroAt }, args: [] };
  const counts = new Map<string, number>();
  const hidden = lines.flatMap((line) => {
    const access = resultOf(line) ?? line.statement;
    if (!("address" in access) || access.address.row || access.address.buffer.startsWith("shared")) return [line];
    const key = `${access.address.buffer} ${access.address.offset}`;
    const value = counts.get(key) ?? 0;
    counts.set(key, value + 1);
    if (value === 0) return [line];
    const row: Node = { ...index(), op: "mul", args: [zero, { ...index(), op: "constant", value, args: [] }] };
    return [lineOf({ kind: "let", node: row }), { ...line, operands: [...line.operands, row] }];
  });
  return [lineOf({ kind: "let", node: zero }), ...hidden];
}
