// The host's side of shaders/batch.wgsl, which starts the lanes of a batch and counts their progress on the device.
import batch from "../../../shaders/batch.wgsl?raw";
import { LANE_INT, LANE_REAL } from "../../kernel/layout.js";
import { CODE } from "../../kernel/status.js";
import { cached } from "../../support/arrays.js";
import type { Progress, Start } from "../backend.js";
import { toPairs } from "./pairs.js";
import { compilePipelines, constants } from "./pipelines.js";

/** Positions in the parameters of both passes. `SPAN` has the words of the start and the end time. */
const PARAMETER = { STRIDE: 0, MEMBERS: 1, WIDTH: 2, SAVES: 3, SHARES_FROM: 4, SHARES_TO: 5, SPAN: 6 };
/** Positions in the counts of one workgroup. A sum of steps takes two words. */
const COUNT = { UNFINISHED: 0, STOPPED: 1, FAILED: 2, INCOMPLETE: 3, MAX_TRIED: 4, STEPS: 5, REJECTED: 7, COUNTS: 9 };
/** The lanes that one workgroup counts. */
export const COUNTED_LANES = 1024;

export type BatchPasses = Record<"start" | "count", GPUComputePipeline>;

const compiled = new WeakMap<GPUDevice, Promise<BatchPasses>>();

export function batchPasses(device: GPUDevice): Promise<BatchPasses> {
  const rows = {
    ...{ STATUS_ROW: LANE_INT.status, SAVED_ROW: LANE_INT.saved, STEPS_ROW: LANE_INT.steps },
    ...{ REJECTED_ROW: LANE_INT.rejected, INT_ROWS: LANE_INT.rows },
    ...{ TIME_ROW: LANE_REAL.timeHigh, FROM_ROW: LANE_REAL.from, TO_ROW: LANE_REAL.to },
  };
  const codes = constants({ FRESH_CODE: CODE.fresh, OK_CODE: CODE.ok, STOPPED_CODE: CODE.stopped }, "i");
  const code = constants({ ...PARAMETER, ...COUNT, ...rows, COUNTED_LANES }) + codes + batch;
  return cached(compiled, device, () => compilePipelines(device, "a pass over the lanes", code, ["start", "count"]));
}

/** `width` is the number of words in a real. */
export function batchParameters(stride: number, members: number, width: number, start: Start): Int32Array {
  const span = Float64Array.of(...(start.from ?? [0, 0]), ...(start.to ?? [0, 0]));
  const words = new Int32Array(new Float32Array(width === 1 ? span : toPairs(span)).buffer);
  return Int32Array.of(stride, members, width, start.saves, Number(!!start.from), Number(!!start.to), ...words);
}

/** The first word is the length of the list of unfinished lanes. */
export const countWords = (members: number): number => 1 + Math.ceil(members / COUNTED_LANES) * COUNT.COUNTS;

export function progressOf(words: Uint32Array): Progress {
  let [stopped, failed, incomplete, maxAttempted, steps, rejected] = [0, 0, 0, 0, 0, 0];
  const wide = (at: number): number => words[at] + words[at + 1] * 2 ** 16;
  for (let at = 1; at < words.length; at += COUNT.COUNTS) {
    stopped += words[at + COUNT.STOPPED];
    failed += words[at + COUNT.FAILED];
    incomplete += words[at + COUNT.INCOMPLETE];
    maxAttempted = Math.max(maxAttempted, words[at + COUNT.MAX_TRIED]);
    steps += wide(at + COUNT.STEPS);
    rejected += wide(at + COUNT.REJECTED);
  }
  return { unfinished: words[0], stopped, failed, steps, rejected, maxAttempted, complete: incomplete === 0 };
}
