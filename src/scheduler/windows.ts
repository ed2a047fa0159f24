// Step control for scheduled stepping. A window is a few steps of one size, after which the host accepts or rejects all.
import type { Lanes, Reals } from "../backends/backend.js";
import { LANE_INT, LANE_REAL } from "../kernel/layout.js";
import { CODE, hasFailed } from "../kernel/status.js";

/** A choice, as are the factors below. */
export const WINDOW_STEPS = 6;
/** Lower than for a single step, since one length has to last the whole window. */
const SAFETY = 0.75;
const [MAX_SHRINKING, MAX_GROWTH] = [0.1, 10];

export class ScheduledControl {
  /** The steps of each lane at the end of its last good window. */
  private readonly kept: Int32Array;
  private readonly done: Uint8Array;
  private readonly lengths: Float64Array;

  /** The error of a step goes with its length raised to `power`. The `group` lanes of one member share their steps. */
  constructor(
    private readonly lanes: Lanes,
    private readonly count: number,
    private readonly power: number,
    private readonly group: number,
  ) {
    const { stride } = lanes;
    this.kept = new Int32Array(stride);
    this.done = new Uint8Array(stride);
    this.lengths = new Float64Array(stride);
  }

  /** Reads the error of each lane's window, and writes back whether it stands, and the next step size. */
  async control(): Promise<void> {
    const { lanes } = this;
    const { laneInt, laneReal } = await lanes.read({ laneInt: [0, LANE_INT.rows], laneReal: [0, LANE_REAL.error + 1] });
    this.judge(laneInt, laneReal);
    lanes.write("laneInt", 0, laneInt);
    lanes.write("laneReal", LANE_REAL.step, this.lengths);
  }

  private judge(ints: Int32Array, reals: Reals): void {
    const { kept, done, group } = this;
    const { stride } = this.lanes;
    const [status, steps, rejected] = [LANE_INT.status, LANE_INT.steps, LANE_INT.rejected].map((row) => row * stride);
    for (let first = 0; first < this.count; first += group) {
      let [error, length] = [-1, 0];
      for (let lane = first; lane < first + group; lane++) {
        if (hasFailed(ints[status + lane])) done[lane] = 1;
        if (done[lane] || reals[LANE_REAL.error * stride + lane] <= error) continue;
        [error, length] = [reals[LANE_REAL.error * stride + lane], reals[LANE_REAL.step * stride + lane]];
      }
      const factor = Math.min(MAX_GROWTH, Math.max(MAX_SHRINKING, SAFETY * error ** (-1 / this.power)));
      for (let lane = first; lane < first + group; lane++) {
        if (done[lane]) continue;
        this.lengths[lane] = length * factor;
        if (error <= 1) {
          kept[lane] = ints[steps + lane];
          done[lane] = Number(ints[status + lane] !== CODE.running);
        } else {
          ints[status + lane] = CODE.rollback;
          ints[rejected + lane] += ints[steps + lane] - kept[lane];
          ints[steps + lane] = kept[lane];
        }
      }
    }
  }
}
