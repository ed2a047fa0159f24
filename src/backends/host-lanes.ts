// Starts the lanes and counts their progress on the host, for backends whose memory the host can read cheaply.
import { LANE_INT, LANE_REAL } from "../kernel/layout.js";
import { CODE } from "../kernel/status.js";
import type { LaneMemory, Lanes } from "./backend.js";

/** `run` dispatches the program. Given the lanes that are unfinished, it may skip the others. */
export function hostLanes(memory: LaneMemory, count: number, run: (unfinished?: Int32Array) => void): Lanes {
  const { stride } = memory;
  const unfinishedLanes = new Int32Array(count);
  let unfinished = count;
  return {
    ...memory,
    start(start) {
      // The lanes that pad the batch keep the status 0, which is done.
      memory.write("laneInt", 0, new Int32Array(LANE_INT.rows * stride).fill(CODE.fresh, 0, count));
      for (const name of ["from", "to"] as const) {
        start[name]?.forEach((part, k) =>
          memory.write("laneReal", LANE_REAL[name] + k, new Float64Array(stride).fill(part)),
        );
      }
    },
    dispatch: (packed) => run(packed ? unfinishedLanes.subarray(0, unfinished) : undefined),
    async progress() {
      const { laneInt } = await memory.read({ laneInt: [0, LANE_INT.rejected + 1] });
      const progress = { unfinished: 0, stopped: 0, failed: 0, steps: 0, rejected: 0, maxAttempted: 0 };
      for (let lane = 0; lane < count; lane++) {
        const status = laneInt[LANE_INT.status * stride + lane];
        const steps = laneInt[LANE_INT.steps * stride + lane];
        const rejected = laneInt[LANE_INT.rejected * stride + lane];
        if (status < CODE.ok) unfinishedLanes[progress.unfinished++] = lane;
        else if (status === CODE.stopped) progress.stopped++;
        else if (status !== CODE.ok) progress.failed++;
        progress.steps += steps;
        progress.rejected += rejected;
        progress.maxAttempted = Math.max(progress.maxAttempted, steps + rejected);
      }
      unfinished = progress.unfinished;
      return progress;
    },
  };
}
