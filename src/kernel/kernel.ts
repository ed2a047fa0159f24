// Puts together the program of one lane: start or resume, take some steps, report.
import { operationCount } from "../analysis/cost.js";
import type { Problem } from "../analysis/formulate.js";
import { Builder } from "../program/builder.js";
import type { Precision, Program } from "../program/ir.js";
import type { Int } from "../program/values.js";
import { MOST_PIVOTED_UNKNOWNS } from "./algebra/pivoting-lu.js";
import { Space } from "./algebra/space.js";
import { FIRST_CAPACITY } from "./delays/past.js";
import { course } from "./events/course.js";
import { doubles, errorPower, type Scheme } from "./family.js";
import { Lane } from "./lane.js";
import { LANE_INT, SHARED_INT, SHARED_REAL } from "./layout.js";
import { resolutionCheck } from "./resolution/check.js";
import { CODE } from "./status.js";
import { dissipating } from "./steppers/dissipation.js";
import { doubling, DOUBLING_CAUTION } from "./steppers/doubling.js";
import { adaptive } from "./stepping/adaptive.js";
import type { Control } from "./stepping/controlled.js";
import type { Driver, Stepping } from "./stepping/driver.js";
import { fixed } from "./stepping/fixed.js";
import { scheduled } from "./stepping/scheduled.js";
import type { Tracer } from "./tracer.js";

export interface KernelSpec extends Scheme {
  readonly problem: Problem;
  readonly stepping: Stepping;
  readonly precision: Precision;
  /** Whether to use the dense LU that pivots in each lane. */
  readonly pivoting: boolean;
  /** With delays, the steps that a lane remembers. */
  readonly capacity?: number;
  /** Records each step, for a trace. */
  readonly tracer?: (lane: Lane) => Tracer;
  /** The most operations in a step for which code is unrolled. */
  readonly unrollLimit: number;
}

/** Compile time grows faster than the code does, and fastest in GPU drivers. */
export const UNROLL_LIMITS = { cpu: 12_000, webgpu: 6_000 };

const CHEAP_STEP = 1500;
/** Roughly how many operations one step takes, with those that surround it in each dispatch. */
export function stepCost({
  problem,
  method,
  family,
  pivoting,
}: Pick<KernelSpec, "problem" | "method" | "family" | "pivoting">): number {
  const { stages, coupled = 0 } = family.size(method);
  const n = problem.starts.length;
  const entries = problem.plan?.rows.length ?? 0;
  const factors = pivoting ? 1.5 * problem.size ** 2 : entries;
  const solving = problem.matrix.length - entries + (factors * n) / problem.size;
  const factorising = pivoting ? 4 * problem.size ** 3 : 2 * (problem.plan?.updates.length ?? 0);
  const stage = operationCount(problem.explicit, problem.implicit, problem.mass) + 2 * solving + 2 * stages * n;
  const search = 10 * operationCount(problem.agenda?.margins ?? [], problem.agenda?.floors ?? []);
  const { arguments: watched = [], operands = [], missed = [], ratios = [] } = problem.resolution ?? {};
  const resolution =
    operationCount(watched) +
    operationCount(operands) +
    operationCount(missed, ratios) +
    30 * (watched.length + operands.length);
  const once =
    problem.defaults.length + problem.fixed.length + problem.columns.length + (problem.agenda?.tableValues.length ?? 0);
  const tangents = problem.tangents ? operationCount(problem.noise, problem.tangents.difference?.truncation ?? []) : 0;
  const together =
    coupled * operationCount(problem.matrix) + 2 * coupled ** 2 * (solving + 4 * n) + coupled ** 3 * factorising;
  return (
    together +
    (stages + 1) * stage +
    search +
    resolution +
    tangents +
    4 * once +
    operationCount(problem.matrix, problem.drift) +
    factorising
  );
}

export function buildKernel(spec: KernelSpec): Program {
  const { problem, stepping, pivoting } = spec;
  const b = new Builder(spec.precision);
  const n = problem.starts.length;
  const inputs = problem.defaults.length;
  b.share(
    "sharedInt",
    new Array<number>(SHARED_INT.sources + inputs + 2 * (problem.agenda?.tables.length ?? 0)).fill(0),
  );
  b.share("sharedReal", new Array<number>(SHARED_REAL.inputs + 2 * inputs + n).fill(0));

  const space = new Space(b, n, stepCost(spec) <= spec.unrollLimit);
  const entry = b.lane("laneInt").get(LANE_INT.status);
  b.if(entry.lt(CODE.ok), () => {
    const watch = problem.mass.length > 0 ? "growth" : stepping === "fixed" ? "both" : "smallness";
    advance(
      new Lane(space, problem, pivoting ? "pivoting" : watch, spec.capacity ?? FIRST_CAPACITY, stepping !== "fixed"),
      spec,
      entry,
    );
  });
  return b.finish();
}

function driverOf(
  lane: Lane,
  { method, family, stepping, pivoting }: KernelSpec,
): [Driver & { judge?(): void }, Control["stepper"]] {
  const { b, problem } = lane;
  const own = (): Control["stepper"] => family.stepper(lane, method, stepping === "fixed");
  const doubled = stepping !== "fixed" && doubles({ method, family });
  const stepper = doubled ? doubling(lane, own) : own();
  if (stepping === "fixed")
    return [
      fixed(lane, dissipating(lane, stepper, method), {
        stable: family.stable ?? false,
        cheap: !problem.plan && family.oneStep && stepCost({ problem, method, family, pivoting }) < CHEAP_STEP,
      }),
      stepper,
    ];
  const control: Control = {
    stepper,
    weight: lane.tolerance.rtol
      .div((method.cautionFloor ?? 4) * b.format.epsilon)
      .max(1)
      .min(method.caution ?? (doubled ? DOUBLING_CAUTION : 1)),
    controls: b.precision === "f32" ? 1 : (method.controls ?? 2),
    interpolates: doubled || family.interpolates(method),
    refresh: () => stepper.begin(family.needsDerivative ? lane.settle() : undefined),
    resolution: problem.resolution && resolutionCheck(lane, problem.resolution),
    handsOver: problem.mass.length > 0 && !pivoting && problem.size <= MOST_PIVOTED_UNKNOWNS,
  };
  return [stepping === "adaptive" ? adaptive(lane, control, errorPower(method)) : scheduled(lane, control), stepper];
}

function advance(lane: Lane, spec: KernelSpec, entry: Int): void {
  const { b } = lane;
  lane.tracer = spec.tracer?.(lane);
  const [driver, stepper] = driverOf(lane, spec);
  const { window } = driver;
  const way = course(
    lane,
    stepper,
    (slope) => driver.begun(slope),
    lane.problem.index > 1 && spec.stepping !== "fixed",
  );
  const paused = lane.memory.snapshot();
  const checkpoint = window && lane.memory.snapshot();

  b.if(entry.eq(CODE.fresh), () => {
    lane.start();
    way.start();
  });
  b.if(entry.eq(CODE.running), () => paused.load());
  if (checkpoint) {
    b.if(
      entry.eq(CODE.rollback),
      () => checkpoint.load(),
      () => checkpoint.save(),
    );
  }
  window?.open(entry.ne(CODE.fresh));

  const budget = b.variable(b.sharedIndex(SHARED_INT.budget).toInt());
  b.while(
    () => {
      way.prepare();
      lane.endIf(lane.spent(way.bonus()), lane.problem.rest ? "unsteady" : "maxsteps");
      return lane.running.and(budget.get().gt(0)).and(window?.going() ?? b.bool(true));
    },
    () => {
      const before = lane.steps.get();
      driver.step(way);
      const taken = lane.steps.get().sub(before);
      // A window must not end between the tries of one step.
      const waits = window && lane.past ? lane.past.tries.get().gt(0) : b.bool(false);
      budget.set(budget.get().sub(waits.select(b.int(0), taken.gt(1).select(taken, 1))));
    },
  );

  window?.close();
  driver.judge?.();
  b.if(lane.running, () => paused.save());
  lane.report();
}
