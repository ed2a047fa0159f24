// Whether a run under `auto` gains from a GPU. Work is counted in the operations of `stepCost`, of which a CPU thread
// does about 1e10 a second.
import { UNROLL_LIMITS } from "../kernel/kernel.js";
import { memberStepCost, type Plan } from "../plan/plan.js";
import type { Assembly } from "../scheduler/assemble.js";
import type { Inputs } from "../scheduler/batch.js";
import type { GpuPrecision } from "../scheduler/choose.js";
import { inParts } from "../scheduler/engine.js";
import { rowsSink } from "../scheduler/sink.js";
import { sum } from "../support/arrays.js";
import { timed } from "../support/timed.js";
import { spread } from "./audit/sample.js";

/** The work of opening a device, and of compiling for each operation of a step. Both are rough measurements. */
const [OPENING, COMPILING] = [5e8, { f32: 4e5, df64: 4e6 }];
/** A GPU's lane is about this many times slower than a CPU thread, and no run is shorter than one member. A choice. */
const LANE_SLOWDOWN = 128;
/** Few adaptive solutions take fewer steps than this. The pilot has this many members. Both are choices. */
const [MIN_STEPS, PILOT] = [10, 8];
/** From this much work on, a run repays timing the device. A choice. */
const WORTH_TIMING = 3e9;
/** Batches grow until one takes this many milliseconds, or has this share of the members. Both are choices. */
const [TIMED_MS, TIMED_SHARE] = [40, 1 / 16];

export class GpuGain {
  /** The work of one member, as far as it is known. */
  private work = 0;

  constructor(
    private readonly plan: Plan,
    private readonly onCpu: () => Promise<Assembly>,
  ) {}

  /** Whether solving on one thread would take longer than getting a GPU ready. It counts steps, and times nothing. */
  async repaysCompiling(precision: GpuPrecision): Promise<boolean> {
    const { members, timeRange, stepping, dt } = this.plan.request;
    const stepCost = memberStepCost(this.plan);
    const preparing = OPENING + COMPILING[precision] * Math.min(stepCost, UNROLL_LIMITS.webgpu);
    const repays = (): boolean => (members.count - LANE_SLOWDOWN) * this.work > preparing;
    this.work = stepCost * (stepping === "fixed" ? (timeRange[1] - timeRange[0]) / dt! : MIN_STEPS);
    if (stepping === "fixed" || (repays() && this.repaysTiming)) return repays();
    const { engine, shape } = await this.onCpu();
    const { rows } = await inParts(engine, shape)(this.inputsOf(PILOT));
    this.work = (stepCost * sum([...rows.steps, ...rows.rejected])) / PILOT;
    return repays();
  }

  get repaysTiming(): boolean {
    return this.plan.request.members.count * this.work > WORTH_TIMING;
  }

  /** Whether a device solves the members more slowly than one CPU thread does. */
  async isSlower(gpu: Assembly): Promise<boolean> {
    return (await this.msPerMember(gpu, 2048)) > (await this.msPerMember(await this.onCpu(), PILOT));
  }

  private async msPerMember({ engine }: Assembly, initialCount: number): Promise<number> {
    const { count: total } = this.plan.request.members;
    const limit = Math.min(engine.capacity, Math.max(Math.min(initialCount, total), total * TIMED_SHARE));
    let best = Infinity;
    for (let count = Math.min(initialCount, limit); ; count *= 4) {
      const inputs = this.inputsOf(Math.min(count, Math.floor(limit)));
      const { ms } = await timed(() => engine.solve(inputs, rowsSink()));
      // A batch waits for at least two read-backs, which a long run hides.
      const computing = Math.max(0, ms - 2 * engine.latency);
      best = Math.min(best, computing / inputs.count);
      // The first batch may run before its code is optimised.
      if (computing > (count === initialCount ? 10 : 1) * TIMED_MS || count >= limit) return best;
    }
  }

  /** The pilot's members, repeated up to a count, so that batches of any size have the same work for each member. */
  private inputsOf(count: number): Inputs {
    const { members } = this.plan.request;
    const rows = spread(members.count, PILOT).map((member) => members.slice(member, 1));
    const share = count / rows.length;
    const column = (k: number): Float64Array =>
      new Float64Array(count).map((_, i) => rows[Math.floor(i / share)][k][0]);
    return { count, columns: members.names.map((_, k) => column(k)) };
  }
}
