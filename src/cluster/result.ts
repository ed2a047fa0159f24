// The result of one range as bytes, the same in a folder and in Redis: a line of JSON, the numbers, and a checksum.
import * as v from "valibot";
import type { Report } from "../ensemble/result.js";
import { Checksum, checksum } from "./checksum.js";
import { FORMAT, VERSION } from "./description.js";

const CHECKSUM_LENGTH = 64;

const Header = v.object({
  // Format 1 differs only in that it names no version.
  format: v.picklist([1, FORMAT]),
  lanewise: v.optional(v.string()),
  run: Checksum,
  task: Checksum,
  report: v.looseObject({ members: v.number(), failures: v.array(v.unknown()), warnings: v.array(v.string()) }),
});

export interface RangeResult {
  /** The version that solved it. */
  readonly lanewise: string;
  /** The id of its run, and the fingerprint of its task. */
  readonly run: string;
  readonly task: string;
  readonly report: Report;
  readonly payload: Buffer;
  /** All of the above. */
  readonly bytes: Buffer;
}

// JSON cannot hold NaN or an infinity, and the report of a failed member may.
const spellOut = (_: string, value: unknown): unknown =>
  typeof value === "number" && !Number.isFinite(value) ? { $number: String(value) } : value;
const readBack = (_: string, value: unknown): unknown =>
  v.is(v.strictObject({ $number: v.string() }), value) ? Number(value.$number) : value;

export function seal({ run, task, report, payload }: Omit<RangeResult, "bytes" | "lanewise">): RangeResult {
  const header = Buffer.from(`${JSON.stringify({ format: FORMAT, lanewise: VERSION, run, task, report }, spellOut)}\n`);
  const end = header.length + payload.length;
  const bytes = Buffer.concat([header, payload], end + CHECKSUM_LENGTH);
  bytes.write(checksum(bytes.subarray(0, end)), end, "latin1");
  return { lanewise: VERSION, run, task, report, payload: bytes.subarray(header.length, end), bytes };
}

/** Nothing if the bytes are torn or changed. */
export function unseal(bytes: Buffer): RangeResult | undefined {
  const body = bytes.subarray(0, -CHECKSUM_LENGTH);
  if (checksum(body) !== bytes.toString("latin1", body.length)) return undefined;
  const end = body.indexOf("\n");
  let header: unknown;
  try {
    header = JSON.parse(body.toString("utf8", 0, end), readBack);
  } catch {
    return undefined;
  }
  if (!v.is(Header, header)) return undefined;
  const { lanewise = "0.1.0", run, task, report } = header;
  return { lanewise, run, task, report: report as unknown as Report, payload: body.subarray(end + 1), bytes };
}
