// One method at ever finer settings, until it is more accurate than was asked.
import type { Result } from "../../ensemble/result.js";
import type { Solver } from "../../ensemble/solver.js";
import type { Options } from "../../plan/options.js";
import { MIN_RTOL } from "../../scheduler/choose.js";
import { range } from "../../support/arrays.js";
import type { Reference } from "./reference.js";

/** A run is timed on enough members to take this long, which hides the cost of starting it. */
const MIN_MS = { cpu: 2, gpu: 60 };
const MAX_MEMBERS = 2 ** 18;
const MAX_VALUES = 1e7;
const MAX_TIMINGS = 5;
/** Fewer settings would make no curve. */
const MIN_SETTINGS = 3;
/** A multiple of every width of vector. */
const MIN_MEMBERS = 4;

/** One method at one setting. What does not apply is NaN. */
export interface Measurement {
  readonly method: string;
  readonly rtol: number;
  readonly dt: number;
  readonly error: number;
  /** For each member. */
  readonly microseconds: number;
  readonly steps: number;
  readonly status: string;
}

export interface Bench {
  readonly solver: Solver;
  readonly reference: Reference;
  readonly goal: number;
}

function settingsOf({ reference, goal }: Bench, { stepping, backend, precision }: Options): Options[] {
  if (stepping === "fixed") return range(15).map((k) => ({ dt: reference.span / 2 ** (k + 4) }));
  const least =
    MIN_RTOL[precision === "df64" ? precision : backend !== "webgpu" && precision !== "f32" ? "f64" : "f32"];
  return range(7)
    .map((k) => Number((goal * 10 ** (2 - k)).toPrecision(3)))
    .filter((rtol) => rtol <= 0.1 && rtol >= least)
    .map((rtol) => ({ rtol }));
}

/** The shortest of several timings, since other work on the machine only adds time. It stops once two agree within 10 %. */
async function leastTime(run: () => Promise<Result>): Promise<number> {
  const times: number[] = [];
  while (times.length < MAX_TIMINGS && !(times[1] <= 1.1 * times[0])) {
    times.push((await run()).report.solveMs);
    times.sort((x, y) => x - y);
  }
  return times[0];
}

export async function* ladder(bench: Bench, options: Options, method: string): AsyncGenerator<Measurement> {
  const { solver, reference, goal } = bench;
  const least = options.backend === "webgpu" ? MIN_MS.gpu : MIN_MS.cpu;
  for (const [k, setting] of settingsOf(bench, options).entries()) {
    const run = (count: number): Promise<Result> =>
      solver.run({ ...options, ...setting, members: reference.members(count) });
    const first = await run(reference.count);
    const status = first.report.failures[0]?.status ?? "ok";
    const steps = (first.report.steps + first.report.rejected) / reference.count;
    const row = {
      method,
      rtol: setting.rtol ?? NaN,
      dt: setting.dt ?? NaN,
      error: NaN,
      microseconds: NaN,
      steps,
      status,
    };
    if (status !== "ok") {
      yield row;
      // A finer tolerance would only take more steps.
      if (status === "maxsteps") return;
      continue;
    }

    const most = Math.min(MAX_MEMBERS, MAX_VALUES / (first.times.length * first.columns.length));
    let count = reference.count * MIN_MEMBERS;
    let ms = await leastTime(() => run(count));
    while (ms < least && 2 * count <= most) {
      count *= Math.min(Math.floor(most / count), Math.ceil((2 * least) / ms), 64);
      ms = await leastTime(() => run(count));
    }
    const error = reference.errorOf(first);
    yield { ...row, error, microseconds: (1000 * ms) / count };
    if (error <= goal / 10 && k + 1 >= MIN_SETTINGS) return;
  }
}
