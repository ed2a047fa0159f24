// What `run`, `sobol` and `morris` do with a solver, which may be this machine's or one that reads stored ranges.
import { Solver } from "../ensemble/solver.js";
import type { Options } from "../plan/options.js";
import { SUMMARY_FLAGS } from "./flags.js";
import { type Setup, setUp } from "./options.js";
import { writeRows } from "./run.js";
import type { Typed } from "./values.js";

export type Solving = "run" | "sobol" | "morris";

export interface Work {
  /** Writes the result and the summary. Returns the exit status. */
  readonly write: (solver: Solver, setup: Setup) => Promise<number>;
  /** Asks the solver for the same, and writes nothing. */
  readonly silently: (solver: Solver, options: Options) => Promise<unknown>;
}

export async function workOf(command: Solving, typed: Typed): Promise<Work> {
  if (command !== "run" || SUMMARY_FLAGS.some((flag) => typed.has(flag))) {
    return (await import("./statistics.js")).studyOf(command, typed);
  }
  return {
    write: (solver, setup) => writeRows(solver, setup, typed),
    async silently(solver, options) {
      for await (const chunk of await solver.stream(options)) void chunk;
    },
  };
}

export async function plainRun(command: Solving, path: string, typed: Typed): Promise<number> {
  const setup = await setUp(path, typed);
  if (typed.has("--trace")) {
    return (await import("./trace.js")).traceMember(setup.model, setup.options, setup.destinations, typed);
  }
  const solver = new Solver(setup.model);
  try {
    return await (await workOf(command, typed)).write(solver, setup);
  } finally {
    solver.dispose();
  }
}
