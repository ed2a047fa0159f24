// What passes between the page and its solving thread.
import type { HistogramRow, PlainResult, Report, SobolRow, StatsRow, Study } from "lanewise";
import type { Fit } from "lanewise/fit";
import type { HeatImage } from "lanewise/plots";
import type { Settings } from "../state/settings.js";
import type { ViewRun } from "./spec.js";

export interface Job {
  readonly settings: Settings;
  readonly view: ViewRun["view"];
  readonly data?: File;
}

export type Picture =
  | ({ readonly table: "stats"; readonly members: PlainResult } & Study<StatsRow>)
  | ({ readonly table: "histogram" } & Study<HistogramRow>)
  | ({ readonly table: "sobol" } & Study<SobolRow>)
  | ({ readonly table: "fit" } & Fit)
  | ({ readonly table: "heat" } & HeatImage)
  | { readonly table: "phase" | "member"; readonly result: PlainResult };

export interface Frame extends ViewRun {
  readonly picture: Picture;
  readonly report: Report;
  /** The command line that gives the same numbers. */
  readonly command: string;
}

/** Of each parameter: in the model, and under the values that are set, which others may follow. */
export type ParameterValues = Readonly<Record<"defaults" | "current", ReadonlyMap<string, number>>>;

export type News =
  | { readonly kind: "values"; readonly values: ParameterValues }
  | { readonly kind: "frame"; readonly frame: Frame }
  | { readonly kind: "progress"; readonly share: number }
  | { readonly kind: "done" }
  | { readonly kind: "unready" | "error"; readonly message: string };

export type Request = { readonly id: number; readonly job?: Job } | { readonly csv: MessagePort };
export type Reply = { readonly id: number } & (News | { readonly kind: "heard" });
