// Decides how much of an audit a run can afford when none was asked for. Work is counted in the operations of
// `stepCost`, about 1e10 to a second, and never timed, so that the same run always gets the same audit.

/** The share of a run's work that its audit may take. This, `ALLOWANCE` and `FACTOR` are choices. */
const SHARE = 0.03;
/** What a new solver may spend beyond that, which is enough to compile and audit a small model. */
const ALLOWANCE = 1e9;
/** The work of compiling, for each operation of a step, and that of the host in one audit. Both are measured roughly. */
const [COMPILING, HOST] = [1e5, 1e7];
/** The work of auditing a member over that of solving it. */
const FACTOR = 30;

/** One for each solver, so that an optimiser's thousands of short runs share one allowance. */
export class AuditBudget {
  private credit = ALLOWANCE;
  private readonly compiled = new WeakSet<object>();

  private readonly seen = new WeakSet<object>();

  /** Whether this is the first call for a problem. */
  isFirst(problem: object): boolean {
    return !this.seen.has(problem) && Boolean(this.seen.add(problem));
  }

  /** Takes note of a finished run of a `problem`, and returns how many of the `wanted` members may be audited. */
  grant(problem: object, run: { stepCost: number; steps: number; members: number }, wanted: number): number {
    const work = run.steps * run.stepCost;
    const fixed = HOST + (this.compiled.has(problem) ? 0 : COMPILING * run.stepCost);
    this.credit += SHARE * work;
    const each = (FACTOR * work) / run.members;
    const granted = Math.min(wanted, Math.floor((this.credit - fixed) / Math.max(each, 1)));
    if (!(granted > 0)) return 0;
    this.compiled.add(problem);
    this.credit = Math.min(ALLOWANCE, this.credit - fixed - granted * each);
    return granted;
  }
}
