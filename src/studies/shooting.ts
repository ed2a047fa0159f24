// The inner loop of multiple shooting: any number of intervals, with their Jacobians, as one batch.
import type { Report, Result } from "../ensemble/result.js";
import { compile, type Solver } from "../ensemble/solver.js";
import type { Status } from "../kernel/status.js";
import { table } from "../members/members.js";
import { differentialUnknowns, hasDelays, type Model, type System } from "../model/system.js";
import type { Options } from "../plan/options.js";
import { checkKeys } from "../support/check.js";
import { LanewiseError } from "../support/errors.js";

/** The options of a run that say how to solve, and nothing of what. */
export const SOLVING = [
  ...(["set", "table", "output", "nonnegative", "sensMethod", "sensRtol", "method", "stepping", "dt", "rtol"] as const),
  ...(["atol", "maxDt", "maxSteps", "backend", "precision", "threads", "device", "signal"] as const),
];
export type SolvingOptions<Input extends string = string> = Pick<Options<Input>, (typeof SOLVING)[number]>;

export interface ShootingOptions<Input extends string = string> extends SolvingOptions<Input> {
  /** Parameters that each interval gives a value, and that are differentiated by. The two lists differ in name only. */
  controls?: readonly Input[];
  parameters?: readonly Input[];
  /** Formulas in model text, which are integrated over each interval. */
  costs?: readonly string[];
  /** Formulas in model text, which are evaluated at the end of each interval. */
  finals?: readonly string[];
}

/** Each array goes interval by interval. `parameters` may instead hold one set for all. */
export interface Intervals {
  /** Every unknown, in the model's order. That of an algebraic one is a guess. */
  readonly starts: ArrayLike<number>;
  readonly controls?: ArrayLike<number>;
  readonly parameters?: ArrayLike<number>;
  readonly from: ArrayLike<number> | number;
  readonly to: ArrayLike<number> | number;
}

/**
 * An interval has a row for each unknown, then each cost, then each final. A Jacobian has the entry of a row by its input
 * `j` at `(interval * rows + row) * inputs + j`. A failed interval is NaN. The next run writes over the arrays.
 */
export interface Shot {
  readonly rows: number;
  readonly ends: Float64Array;
  readonly byStart: Float64Array;
  readonly byControl: Float64Array;
  readonly byParameter: Float64Array;
  status(interval: number): Status;
  readonly report: Report;
}

/** Refuses a model whose state is more than its unknowns. */
export function checkShootable(system: System): void {
  const { events, parameters } = system;
  if (hasDelays(system))
    throw new LanewiseError(
      "A model with delays cannot be cut into intervals, since each would need the past of the one before.",
    );
  for (const { assignments, label } of events) {
    const target = assignments.find(({ target }) => target.role === "parameter")?.target;
    if (!target) continue;
    const { name } = parameters[target.index];
    throw new LanewiseError(
      `The event in ${label} assigns the parameter ${name}, which one interval cannot hand on to the next. Make it an ` +
        `unknown with ${name}' = 0.`,
    );
  }
}

/** An event on the border between two intervals must fire once, so the earlier one ends just before it. */
export function endBeforeEvents({ events }: System, from: number, to: number): number {
  return events.length > 0 && to > from ? Math.max(from, to - 1e-12 * Math.max(Math.abs(from), Math.abs(to))) : to;
}

/** A compiled shooting batch. Make one with `shooting`. */
export class Shooter {
  private arrays: Float64Array[] = [];

  /** @internal */
  constructor(
    private readonly model: Model,
    private readonly solver: Solver,
    private readonly names: Readonly<Record<"starts" | "controls" | "parameters", readonly string[]>>,
    private readonly end?: number,
  ) {}

  async run(intervals: Intervals): Promise<Shot> {
    checkKeys("A batch of intervals", intervals, ["starts", "controls", "parameters", "from", "to"]);
    const { names, model } = this;
    const count = (intervals.starts?.length ?? 0) / names.starts.length;
    if (!Number.isInteger(count) || count === 0) {
      throw new LanewiseError(
        `\`starts\` must hold ${names.starts.length} numbers for each interval: ${names.starts.join(", ")}.`,
      );
    }
    const columns = Object.fromEntries([
      ...columnsOf("starts", intervals.starts, names.starts, count, false),
      ...columnsOf("controls", intervals.controls, names.controls, count, false),
      ...columnsOf("parameters", intervals.parameters, names.parameters, count, true),
      ...(["from", "to"] as const).flatMap((name) => {
        const times = intervals[name];
        return columnsOf(name, typeof times === "number" ? [times] : times, [name], count, true);
      }),
    ]);
    columns.to = columns.to.map((to, i) => (to === this.end ? to : endBeforeEvents(model.system, columns.from[i], to)));
    return this.shot(await this.solver.run({ members: table(columns) }));
  }

  /** Frees what the batch holds on a GPU. */
  dispose(): void {
    this.solver.dispose();
  }

  private shot(result: Result): Shot {
    const { count, columns, sens, derivatives, report } = result;
    const rows = columns.length;
    const inputs = [[""], this.names.starts, this.names.controls, this.names.parameters];
    if (this.arrays[0]?.length !== count * rows)
      this.arrays = inputs.map(({ length }) => new Float64Array(count * rows * length));
    inputs.forEach((names, block) => {
      const array = this.arrays[block];
      names.forEach((name, j) => {
        const direction = sens.indexOf(name);
        for (let row = 0; row < rows; row++) {
          const source = result.values(
            block === 0 || direction < 0 ? columns[row] : derivatives[direction * rows + row],
          );
          // Nothing depends on a guess.
          const factor = block > 0 && direction < 0 ? 0 : 1;
          for (let i = 0; i < count; i++) array[(i * rows + row) * names.length + j] = factor * source[i] + 0;
        }
      });
    });
    const [ends, byStart, byControl, byParameter] = this.arrays;
    return { rows, ends, byStart, byControl, byParameter, report, status: (interval) => result.status(interval) };
  }
}

function columnsOf(
  option: string,
  values: ArrayLike<number> | undefined,
  names: readonly string[],
  count: number,
  shareable: boolean,
): [string, Float64Array][] {
  const length = values?.length ?? 0;
  if (length !== count * names.length && !(shareable && length === names.length)) {
    throw new LanewiseError(
      `\`${option}\` has ${length} numbers. Give ${names.length} for each of the ${count} intervals${shareable ? ", or for all" : ""}.`,
    );
  }
  return names.map((name, j) => [
    name,
    new Float64Array(count).map((_, i) => values![(i * names.length + j) % length]),
  ]);
}

/**
 * Compiles a model for multiple shooting. An event on the border of two intervals belongs to the later one.
 *
 * @example
 * const shooter = await shooting(model, { controls: ["u"], costs: ["(x - 1)^2"], dt: 0.1 });
 * const { ends, byStart, byControl } = await shooter.run({ starts, controls, from: 0, to: 1 });
 */
export async function shooting<Input extends string>(
  model: Model<Input>,
  options: ShootingOptions<NoInfer<Input>> = {},
): Promise<Shooter> {
  checkKeys("Shooting", options, [...SOLVING, "controls", "parameters", "costs", "finals"]);
  return shooterOf(model, options, true);
}

/** @internal No interval follows the time `end`, so its events belong to the one before. */
export async function shooterOf(
  model: Model,
  options: ShootingOptions,
  byStart: boolean,
  end?: number,
): Promise<Shooter> {
  const { controls = [], parameters = [], costs = [], finals = [], ...solving } = options;
  checkShootable(model.system);
  const stray = [...controls, ...parameters].find((name) => !model.parameters.includes(name));
  if (stray !== undefined) {
    throw new LanewiseError(
      `"${stray}" is not a parameter of the model. Its parameters are: ${model.parameters.slice(0, 20).join(", ")}.`,
    );
  }
  const clash = ["from", "to"].find((name) => model.parameters.includes(name) || model.unknowns.includes(name));
  if (clash) throw new LanewiseError(`The model's "${clash}" hides the time of that name. Rename it.`);

  const starts = model.unknowns.map((name) => `${name}(0)`);
  const named = (kind: string, formulas: readonly string[]): Record<string, string> =>
    Object.fromEntries(formulas.map((formula, k) => [`_${kind}_${k}`, formula]));
  const [measure, output] = [
    named(
      "cost",
      costs.map((cost) => `integral(${cost})`),
    ),
    named("final", finals),
  ];
  const sens = [
    ...(byStart ? differentialUnknowns(model.system).map((j) => starts[j]) : []),
    ...controls,
    ...parameters,
  ];
  const solver = await compile(model, {
    audit: false,
    ...{ ...solving, sens, measure, output: { ...solving.output, ...output } },
    columns: [...model.unknowns, ...Object.keys(measure), ...Object.keys(output)],
    members: table({ from: [0], to: [0] }),
  });
  return new Shooter(model, solver, { starts, controls, parameters }, end);
}
