/** The length of a dispatch to aim at: far below any driver's watchdog, and short enough to cancel. */
const DISPATCH_MS = 40;
/** Operations in the first dispatch, which the slowest device does in about that time. */
const FIRST_OPERATIONS = 5e7;
const MAX_FIRST_STEPS = 64;
const MAX_GROWTH = 4;
/** Pausing a lane costs about a step. */
const MIN_USUAL_STEPS = 16;

/** Chooses how many steps a dispatch may take, from how the last one went. It changes no result. */
export class Pace {
  /** The steps of all lanes together. */
  private laneSteps: number;
  /** The steps of one lane. A GPU with idle lanes is no faster for it, so this grows only by what was measured. */
  private depth = MAX_FIRST_STEPS;
  private quickest = Infinity;
  private usual = Infinity;

  constructor(stepCost: number) {
    this.laneSteps = FIRST_OPERATIONS / stepCost;
  }

  /** For a batch that has been given `spent` steps so far. Its usual members end first, so that the rest can be packed. */
  budget(lanes: number, spent: number): number {
    return Math.max(1, Math.floor(Math.min(this.depth, this.laneSteps / lanes, Math.max(2 * this.usual, spent))));
  }

  /** A batch ended, whose members took this many steps on average. */
  finished(steps: number): void {
    this.usual = Math.max(steps, MIN_USUAL_STEPS);
  }

  /** A dispatch took `ms` for `laneSteps` in all, and `depth` in its busiest lane. */
  record(ms: number, laneSteps: number, depth: number): void {
    if (depth === 0) return;
    // Where a read-back alone takes longer than the aim, shorter dispatches would gain nothing.
    this.quickest = Math.min(this.quickest, ms);
    const scale = (DISPATCH_MS + 2 * this.quickest) / Math.max(ms, 0.01);
    this.laneSteps = laneSteps * scale;
    this.depth = Math.max(depth * Math.min(scale, MAX_GROWTH), scale > 1 ? Math.min(this.depth, depth * scale) : 1);
  }
}
