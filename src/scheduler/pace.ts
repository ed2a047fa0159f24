/** The time of a dispatch to aim at: far below any driver's watchdog, and short enough to cancel. A choice. */
const DISPATCH_MS = 40;
/** The most to aim at where reading back is slow, as in Firefox, which polls every 100 ms. A choice. */
const MAX_DISPATCH_MS = 230;
/** Operations in the first dispatch, in all lanes and in one, which the slowest device does in about that time. */
const FIRST_OPERATIONS = { all: 5e7, oneLane: 1e6 };
const MAX_FIRST_STEPS = 64;
const MAX_GROWTH = 4;
/** Pausing a lane costs about a step. */
const MIN_MEAN_STEPS = 16;

/** Chooses how many steps a dispatch may take, from the time of the last one. It changes no result. */
export class Pace {
  /** The steps of all lanes together. */
  private laneSteps: number;
  /** The steps of one lane. A GPU with idle lanes is no faster for it, so this grows only by what was measured. */
  private stepsPerLane: number;
  /** The mean steps of a member in the last batch. */
  private meanSteps = Infinity;
  private readonly aim: number;

  /** `latency` is the time of a read-back with nothing to wait for. Shorter dispatches than that would gain nothing. */
  constructor(stepCost: number, latency = 0) {
    this.laneSteps = FIRST_OPERATIONS.all / stepCost;
    this.stepsPerLane = Math.min(MAX_FIRST_STEPS, FIRST_OPERATIONS.oneLane / stepCost);
    this.aim = Math.max(Math.min(DISPATCH_MS + 2 * latency, MAX_DISPATCH_MS), 1.5 * latency);
  }

  /** For a batch that has been given `spent` steps so far. Its usual members end first, so that the rest can be packed. */
  budget(lanes: number, spent: number): number {
    return Math.max(
      1,
      Math.floor(Math.min(this.stepsPerLane, this.laneSteps / lanes, Math.max(2 * this.meanSteps, spent))),
    );
  }

  /** A batch ended, whose members took this many steps on average. */
  finished(steps: number): void {
    this.meanSteps = Math.max(steps, MIN_MEAN_STEPS);
  }

  /** A dispatch took `ms` for `laneSteps` in all, and `stepsPerLane` in its busiest lane. */
  record(ms: number, laneSteps: number, stepsPerLane: number): void {
    if (stepsPerLane === 0 || laneSteps === 0) return;
    const scale = this.aim / Math.max(ms, 0.01);
    // A dispatch that was short for lack of work does not show that more would have taken too long.
    this.laneSteps = Math.max(laneSteps * scale, scale > 1 ? this.laneSteps : 0);
    this.stepsPerLane = Math.max(
      stepsPerLane * Math.min(scale, MAX_GROWTH),
      scale > 1 ? Math.min(this.stepsPerLane, stepsPerLane * scale) : 1,
    );
  }
}
