// One model, with a runner that keeps every kernel that a view has asked for.
import { type Model, type Options, parseModel, type Report, type Result } from "lanewise";
import { fit } from "lanewise/fit";
import { optionsOf, type RunSpec, SpecRunner } from "lanewise/spec";
import { type csvText, readData } from "lanewise/tables";
import type { Outline } from "../read/worker.js";
import { heatImage } from "./heat-image.js";
import type { Picture } from "./messages.js";
import { axesOf, type ViewRun } from "./spec.js";

export interface Solved {
  readonly picture: Picture;
  readonly report: Report;
  /** The numbers behind the picture. */
  readonly found: Parameters<typeof csvText>[0];
}

export type Watch = Pick<Options, "signal" | "onProgress">;

export class Session {
  readonly outline: Outline;
  private readonly model: Model;
  private readonly runner = new SpecRunner();
  private defaults?: Map<string, number>;

  constructor(readonly text: string) {
    this.model = parseModel(text);
    this.outline = { parameters: this.model.parameters, columns: [...this.model.unknowns, ...this.model.outputs] };
  }

  /** The value of each parameter in the model, and with these set. NaN where the model cannot start. */
  async parameters(set: RunSpec["set"]): Promise<Record<"defaults" | "current", Map<string, number>>> {
    const columns = this.model.parameters;
    const valuesWith = async (given: RunSpec["set"]): Promise<Map<string, number>> => {
      if (columns.length === 0) return new Map();
      const result = await this.rows({ version: 1, model: this.text, to: 0, save: [0], set: given, columns });
      return new Map(columns.map((name) => [name, result.values(name)[0]]));
    };
    return { defaults: (this.defaults ??= await valuesWith({})), current: await valuesWith(set) };
  }

  /** `few` is the same spec for a handful of members, which a fan draws one by one. */
  async solve({ view, spec, estimate }: ViewRun, few: RunSpec, data: File | undefined, watch: Watch): Promise<Solved> {
    if (estimate) {
      // Read for each fit, since what a header means depends on the model.
      const measured = await readData(data!, this.model.names, { name: data!.name });
      const found = await fit(this.model, measured, { ...optionsOf(spec, this.model), estimate, ...watch });
      return { found, report: found.report, picture: { table: "fit", ...found } };
    }
    const found = await this.runner.run(spec, watch);
    let picture: Picture;
    if (found.table === "stats") {
      const members = await this.rows({ ...few, stats: false }, { signal: watch.signal });
      picture = { ...found, members: members.toPlain() };
    } else if (found.table !== "rows") picture = found as Picture;
    else if (view === "heat") picture = { table: view, ...(await heatImage(found, axesOf(spec))) };
    else picture = { table: view === "phase" ? view : "member", result: found.toPlain() };
    return { found, report: found.report, picture };
  }

  dispose(): void {
    this.runner.dispose();
  }

  private rows(spec: RunSpec, watch?: Watch): Promise<Result> {
    return this.runner.run(spec, watch) as Promise<Result>;
  }
}
