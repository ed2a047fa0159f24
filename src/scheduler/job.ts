// What all batches of a run share.
import type { Lanes, Shape } from "../backends/backend.js";
import type { Precision } from "../program/ir.js";
import type { Inputs } from "./batch.js";

/** A start or end time: the `column` of the inputs that holds it, or else one `value` for all. */
export interface Span {
  readonly value: number;
  readonly column?: number;
}

export const timeOf = ({ value, column }: Span, inputs: Inputs, member: number): number =>
  column === undefined ? value : inputs.columns[column][member];

/** It is plain data, which can be posted to a worker, unless it has a `watcher`. */
export interface Job extends Omit<Shape, "lanes"> {
  readonly precision: Precision;
  readonly saves: Float64Array;
  /** The saved times, and one more if members report their own ends. */
  readonly times: number;
  readonly columns: number;
  readonly direction: number;
  readonly from: Span;
  readonly to: Span;
  /** An estimate of the operations in one step. */
  readonly stepCost: number;
  /** Under scheduled stepping, the power of the step size with which the error grows. */
  readonly errorExponent?: number;
  /** How many neighbouring lanes belong to one member, if more than one. */
  readonly group?: number;
  readonly watcher?: Watcher;
}

/** Whether the shaders of a sink can take the results. They are written for f32, and for one span. */
export const staysOnDevice = ({ precision, from, to }: Job): boolean =>
  precision === "f32" && (from.column ?? to.column) === undefined;

/** Reads the steps that a kernel records for a trace. */
export interface Watcher {
  /** The most steps in a dispatch, and the rows of `results` that the kernel's record of them takes. */
  readonly budget: number;
  readonly rows: number;
  afterDispatch(lanes: Lanes, job: Job, isFirst: boolean): Promise<void>;
}
