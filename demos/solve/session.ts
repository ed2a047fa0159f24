// One model with its solver, which keeps every kernel that a view has asked for.
import {
  compile,
  histogram,
  type Model,
  type Options,
  parseModel,
  type Report,
  type Result,
  sobol,
  type Solver,
  stats,
} from "lanewise";
import { fit } from "lanewise/fit";
import type { Outline } from "../read/worker.js";
import { type Cells, memberRows, studyRows } from "./csv.js";
import { heatImage } from "./heat-image.js";
import type { Path, Picture } from "./messages.js";
import { optionsOf } from "./options.js";
import { BINS, type Plan } from "./plan.js";

const STATS = ["t", "name", "count", "failed", "mean", "sd", "min", "q05", "q25", "q50", "q75", "q95", "max"] as const;
const SOBOL = ["t", "name", "input", "first", "first_low", "first_high", "total", "total_low", "total_high"] as const;

export interface Solved {
  readonly picture: Picture;
  readonly report: Report;
  table(): Iterable<Cells>;
}

export type Watch = Pick<Options, "signal" | "onProgress">;

function pathsOf(result: Result): Path[] {
  const { length } = result.times;
  return Array.from({ length: result.count }, (_, member) => {
    const rows = [...result.times.keys()].filter((k) => result.has(member, k) && !Number.isNaN(result.time(member, k)));
    const column = (name: string): [string, number[]] => {
      const values = result.values(name);
      return [name, rows.map((k) => values[member * length + k])];
    };
    return {
      status: result.status(member),
      t: rows.map((k) => result.time(member, k)),
      values: Object.fromEntries([...result.columns, ...result.derivatives].map(column)),
    };
  });
}

export class Session {
  readonly outline: Outline;
  defaults: ReadonlyMap<string, number> = new Map();

  private constructor(
    readonly text: string,
    private readonly model: Model,
    private readonly solver: Solver,
  ) {
    this.outline = { parameters: model.parameters, columns: [...model.unknowns, ...model.outputs] };
  }

  static async open(text: string): Promise<Session> {
    const model = parseModel(text);
    // The first kernel is the one that reports the parameters.
    const solver = await compile(model, model.parameters.length > 0 ? { columns: model.parameters } : {});
    const session = new Session(text, model, solver);
    session.defaults = await session.parameters([]);
    return session;
  }

  /** Their values with these set. NaN where the model cannot start. */
  async parameters(set: Plan["set"]): Promise<Map<string, number>> {
    const { parameters } = this.model;
    if (parameters.length === 0) return new Map();
    const result = await this.solver.run({ to: 0, save: [0], set: Object.fromEntries(set) });
    return new Map(parameters.map((name) => [name, result.values(name)[0]]));
  }

  /** `few` is the same plan for a handful of members, which a fan draws one by one. */
  async solve(plan: Plan, few: Plan, data: File | undefined, watch: Watch): Promise<Solved> {
    const { solver } = this;
    const options = { ...optionsOf(plan), ...watch };
    switch (plan.view) {
      case "fan":
      case "sens": {
        const paths = pathsOf(await solver.run({ ...optionsOf(few), signal: watch.signal }));
        const { rows, report } = await stats(solver, options);
        return { picture: { kind: "fan", rows, paths }, report, table: () => studyRows(rows, STATS) };
      }
      case "histogram": {
        const { rows, report } = await histogram(solver, BINS, options);
        const table = (): Iterable<Cells> => studyRows(rows, ["t", "name", "low", "high", "count"]);
        return { picture: { kind: "histogram", rows }, report, table };
      }
      case "sobol": {
        const { rows, report } = await sobol(solver, options);
        return { picture: { kind: "sobol", rows }, report, table: () => studyRows(rows, SOBOL) };
      }
      case "fit": {
        const estimate = Object.fromEntries(
          plan.estimate.map(({ name, kind, a, b }) => [
            name,
            kind === "log" ? { log: [a, b] as const } : { lin: [a, b] as const },
          ]),
        );
        const { from, set } = options;
        // Read for each fit, since what a header means depends on the model.
        const { readData } = await import("lanewise/tables");
        const measured = await readData(data!, this.model.names, { name: data!.name });
        const found = await fit(this.model, measured, { estimate, from, set, ...plan.solving, ...watch });
        const table = (): Iterable<Cells> => studyRows(found.rows, ["name", "estimate", "stderr"]);
        return { picture: { kind: "fit", fit: found }, report: found.report, table };
      }
      default: {
        const result = await solver.run(options);
        return { picture: await pictureOf(plan, result), report: result.report, table: () => memberRows(result) };
      }
    }
  }

  dispose(): void {
    this.solver.dispose();
  }
}

async function pictureOf({ view, vary }: Plan, result: Result): Promise<Picture> {
  if (view === "heat") return { kind: "heat", image: await heatImage(result, vary[0].n) };
  const paths = pathsOf(result);
  return view === "phase" ? { kind: "phase", paths } : { kind: "member", path: paths[0], reached: result.reached[0] };
}
