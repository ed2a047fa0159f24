import { analyseSystem, type Analysis } from "../kernel/symbolic/analysis.js";
import { prepare, type Problem } from "../kernel/symbolic/problem.js";
import { withMeasures } from "../model/measures.js";
import { withOutputs } from "../model/outputs.js";
import { Model, type System } from "../model/system.js";
import { emptyBatch, place } from "../scheduler/batch.js";
import { Compiler } from "../scheduler/compiler.js";
import { cached } from "../support/arrays.js";
import { LanewiseError } from "../support/errors.js";
import { LIMITS } from "../support/limits.js";
import { AuditBudget } from "./audit/budget.js";
import { checkKinds } from "./check.js";
import { chunkViews } from "./chunk.js";
import { findColumns } from "./names.js";
import type { Options } from "./options.js";
import type { Library, Tracing } from "./phases.js";
import { headingOf, type Request, request } from "./request.js";
import type { Result, Stream } from "./result.js";
import { prepareRun, type Run } from "./run.js";
import { isSpanName } from "./span.js";

/** @internal */
export type Plan = [Request, start: (tracing?: Tracing) => Promise<Run>];

/**
 * A model with its compiled kernels. Make one with `compile`. A run with other values, members, times or tolerances
 * uses the same kernel; another method, stepping, backend, precision or set of columns compiles one more, once.
 */
export class Solver<Input extends string = string, Column extends string = string> {
  private readonly compiler = new Compiler();
  private readonly budget = new AuditBudget();
  private readonly systems = new Map<string, System>();
  private readonly analyses = new Map<string, Analysis>();
  private readonly problems = new Map<string, Problem>();
  private readonly options: Options;

  /** @internal */
  constructor(
    private readonly model: Model<Input, Column>,
    options: Options<Input> = {},
  ) {
    if (!(model instanceof Model)) {
      throw new LanewiseError("The first argument is not a model. Make one with parseModel or defineModel.");
    }
    this.options = checkKinds(options);
  }

  /** Solves all members, and holds their results. Each option replaces the one that `compile` was given. */
  async run(options: Omit<Options<Input>, "device"> = {}): Promise<Result<Column>> {
    return this.gather(this.plan(options));
  }

  private async gather([asked, start]: Plan): Promise<Result> {
    const { count } = asked.members;
    const width = asked.columns.length + asked.derivatives.length;
    const values = count * (asked.times.length * width + asked.inputs.length + 3);
    if (values > LIMITS.valuesInMemory) {
      throw new LanewiseError(
        `The result would hold ${values.toPrecision(3)} numbers, and the limit is ${LIMITS.valuesInMemory}. ` +
          "Read it in chunks with stream(), or report less.",
      );
    }
    const run = await start();
    const batch = emptyBatch(count, width, asked.times.length);
    const columns = asked.inputs.map(() => new Float64Array(count));
    for await (const piece of run.read((access) => access.pieces(0, count))) {
      place(batch, piece.batch, piece.first);
      columns.forEach((column, k) => column.set(piece.inputs.columns[k], piece.first));
    }
    return { ...chunkViews(asked)({ first: 0, batch, inputs: { count, columns } }), report: run.report() };
  }

  /**
   * Solves members as their chunks are read, so that memory stays flat. Leaving the loop ends the run.
   *
   * @example for await (const chunk of await solver.stream({ to: 10, members })) use(chunk.values("A"));
   */
  async stream(options: Omit<Options<Input>, "device"> = {}): Promise<Stream<Column>> {
    const [asked, start] = this.plan(options);
    const run = await start();
    return {
      ...headingOf(asked),
      count: asked.members.count,
      get report() {
        return run.report();
      },
      async *[Symbol.asyncIterator]() {
        const view = chunkViews(asked);
        for await (const piece of run.read((access) => access.pieces(0, asked.members.count))) yield view(piece);
      },
    };
  }

  /** Frees what the solver holds on a GPU. */
  dispose(): void {
    this.compiler.dispose();
  }

  /** @internal `conditions` are outputs that may read measures. */
  plan(overrides: Options, conditions: Options["output"] = {}): Plan {
    const options = { ...this.options, ...checkKinds(overrides) };
    if (options.device !== this.options.device) {
      throw new LanewiseError("A solver keeps to one device. Give `device` to compile(), not to a run.");
    }
    return this.planFor(options, conditions);
  }

  /** @internal The whole options of a run, and a way to solve in this process, even if a subclass's runs do not. */
  aside(
    overrides: Options,
    conditions?: Options["output"],
  ): { options: Options; solveAside: (own: Options) => Promise<Result> } {
    const options = { ...this.options, ...checkKinds(overrides) };
    return { options, solveAside: (own) => this.gather(this.planFor(own, conditions)) };
  }

  private planFor(options: Options, conditions: Options["output"] = {}): Plan {
    const { output = {}, measure } = options;
    const outputs = JSON.stringify([output, measure, conditions]);
    const system = cached(this.systems, outputs, () => {
      const base = withOutputs(this.model.system, output);
      return withOutputs(measure ? withMeasures(base, measure) : base, conditions);
    });
    const asked = request(system, options);
    const library: Library = {
      analysis: (variant) =>
        cached(this.analyses, JSON.stringify([outputs, variant]), () => analyseSystem(system, variant)),
      problem: (analysis, purpose, columns) =>
        cached(
          this.problems,
          JSON.stringify([outputs, analysis.nonnegative, analysis.frozen, analysis.differentiated, purpose, columns]),
          () => prepare(analysis, { ...purpose, reported: findColumns(system, columns) }),
        ),
    };
    const solve = (own: Options): Promise<Result> => this.gather(this.planFor(own, conditions));
    return [
      asked,
      (tracing) =>
        prepareRun(asked, options, { compiler: this.compiler, library, budget: this.budget, solve }, tracing),
    ];
  }
}

/**
 * Compiles a model for many runs. The options are the defaults of each run, and say which kernel to compile now.
 *
 * @example
 * const solver = await compile(model, { to: 40 });
 * const result = await solver.run({ set: { k1: 0.05 } });
 */
export async function compile<Input extends string, Column extends string>(
  model: Model<Input, Column>,
  options: Options<NoInfer<Input>> = {},
): Promise<Solver<Input, Column>> {
  const solver = new Solver(model, options);
  // A stream that is never read compiles, and solves nothing.
  const { members } = options;
  const open = options.to === undefined && !options.steady && !members?.names?.includes("to");
  const column = isSpanName(model.system, "from") ? (members?.names?.indexOf("from") ?? -1) : -1;
  const start = options.from ?? (column < 0 ? 0 : members!.extremes(column)[1]);
  await solver.stream(open ? { to: start, save: [start] } : {});
  return solver;
}

/**
 * Solves a model once, for one member or many.
 *
 * @example
 * const result = await solve(model, { to: 1e5, members: grid({ k3: logspace(1e3, 1e5, 100_000) }) });
 * result.values("A");
 */
export async function solve<Input extends string, Column extends string>(
  model: Model<Input, Column>,
  options: Options<NoInfer<Input>>,
): Promise<Result<Column>> {
  const solver = new Solver(model, options);
  try {
    return await solver.run();
  } finally {
    solver.dispose();
  }
}
