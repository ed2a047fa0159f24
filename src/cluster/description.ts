// A run as it is stored in a folder or sent through the queue: its spec, with the table of members beside it in parts.
import { createRequire } from "node:module";
import * as v from "valibot";
import { checkSpec } from "../spec/check.js";
import { jsonText } from "../spec/json.js";
import { isLabel } from "../spec/labels.js";
import type { RunSpec } from "../spec/types.js";
import { range, sum } from "../support/arrays.js";
import { Checksum, checksum, type Content, contentOf } from "./checksum.js";

/** Of descriptions, of results, of jobs, and of the way in which members are cut into ranges. */
export const FORMAT = 2;
export const VERSION = (createRequire(import.meta.url)("lanewise/package.json") as { version: string }).version;

/** Cells in one part of a table of members. About 5 MB, far below the 512 MiB of a key in Redis. A choice. */
const PART_CELLS = 2 ** 18;

/** All that decides the ranges of a run and their numbers, apart from the machine. */
export interface Settings {
  /** Without its table of members, and without the options that belong to a machine. */
  readonly spec: RunSpec;
  /** The checksums of the parts of that table. */
  readonly members: readonly string[];
  readonly rangeSize?: number;
}

export interface Description extends Settings {
  /** The version that began the run. */
  readonly lanewise: string;
  /** What `auto` came to where the run began. */
  readonly precision: string;
  /** Every range carries it, so that none can be taken for one of another run. */
  readonly id: string;
  /** Only for a folder of format 1, which does not hold the parts. */
  readonly parts?: readonly Content[];
}

const Stored = v.strictObject({
  format: v.literal(FORMAT),
  lanewise: v.string(),
  id: Checksum,
  precision: v.string(),
  rangeSize: v.optional(v.pipe(v.number(), v.integer(), v.minValue(1))),
  members: v.array(Checksum),
  spec: v.unknown(),
});

export function settingsOf(whole: RunSpec, rangeSize?: number): Settings & { parts: Content[] } {
  const columns = Object.entries(whole.members ?? {});
  const rows = Math.max(1, Math.floor(PART_CELLS / columns.length));
  const parts = range(Math.ceil((columns[0]?.[1].length ?? 0) / rows)).map((k) => {
    const part = columns.map(([name, cells]) => [name, cells.slice(k * rows, (k + 1) * rows)]);
    return contentOf(Buffer.from(jsonText(Object.fromEntries(part))));
  });
  const spec = { ...whole, members: undefined, threads: undefined, chunkSize: undefined };
  return { spec, rangeSize, parts, members: parts.map((part) => part.checksum) };
}

/** The spec with its table of members, from the bytes of its parts. */
export function wholeSpec({ spec }: Settings, parts: readonly Buffer[]): RunSpec {
  if (parts.length === 0) return spec;
  const tables = parts.map((bytes) => {
    const { members = {} } = checkSpec({ version: 1, model: "", members: JSON.parse(bytes.toString()) as unknown });
    // Typed arrays lie outside V8's heap, which a large table would fill.
    return new Map(
      Object.entries(members).map(([name, cells]) => [name, isLabel(cells) ? cells : Float64Array.from(cells)]),
    );
  });
  function joined(name: string): Float64Array | string[] {
    const pieces = tables.map((table) => table.get(name) ?? []);
    if (pieces.every(isLabel)) return pieces.flat();
    const all = new Float64Array(sum(pieces.map(({ length }) => length)));
    pieces.reduce((at, piece) => (all.set(piece as Float64Array, at), at + piece.length), 0);
    return all;
  }
  return { ...spec, members: Object.fromEntries([...tables[0].keys()].map((name) => [name, joined(name)])) };
}

export function descriptionText({ lanewise, id, precision, rangeSize, members, spec }: Description): string {
  const fields = { format: FORMAT, lanewise, id, precision, rangeSize, members, spec };
  return `${jsonText({ ...fields, checksum: checksum(jsonText(fields)) })}\n`;
}

/** The fields of a description of any format. There are none if the text is not JSON. */
export function fieldsOf(text: string): Record<string, unknown> {
  try {
    return { ...(JSON.parse(text) as object) };
  } catch {
    return {};
  }
}

/** Nothing if it is damaged. */
export function readDescription({ checksum: expected, ...fields }: Record<string, unknown>): Description | undefined {
  if (expected !== checksum(jsonText(fields)) || !v.is(Stored, fields)) return undefined;
  return { ...fields, spec: checkSpec(fields.spec) };
}
