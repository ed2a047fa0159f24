// What an audit is given of a run, and the options with which it solves members of that run again.
import { table } from "../../members/members.js";
import type { Options } from "../../plan/options.js";
import type { Request } from "../../plan/request.js";
import { FORMATS, type Precision } from "../../program/ir.js";
import { MIN_RTOL } from "../../scheduler/choose.js";
import type { Result } from "../result.js";

/** Fixed steps promise no tolerance, so they are held to this one. A choice. */
const FIXED_TOLERANCE = 1e-5;
/** The reference takes at least this many steps, and has a default `atol` this many times smaller. Both are choices. */
export const [REFERENCE_STEPS, REFERENCE_ATOL] = [100, 1e-10];

export interface AuditedRun {
  readonly request: Request;
  readonly precision: Precision;
  /** The run's options, with the method and the tolerance that were chosen. */
  readonly runOptions: Options & { readonly rtol: number };
  /** A method of another family that suits the model, if there is one. */
  readonly otherMethod: () => Promise<string | undefined>;
  /** Whether nobody asked for the audit, and the precision was named. A little rounding is then expected. */
  readonly expectsRounding: boolean;
  readonly solve: (options: Options) => Promise<Result>;
}

export const toleranceOf = ({ request, runOptions }: AuditedRun): number =>
  request.stepping === "fixed" ? FIXED_TOLERANCE : Math.max(runOptions.rtol, request.sens?.rtol ?? 0);

/** An error up to this one is accepted with no search for its cause. */
export const acceptableError = (run: AuditedRun): number => (run.expectsRounding ? 30 : 2) * toleranceOf(run);

export const unknownsOf = ({ system }: Request): string[] =>
  system.unknowns.filter((_, j) => !system.charges.has(j)).map(({ name }) => name);

/** The varied inputs of a member as its lane had them, so that no difference comes from their rounding. */
export function inputsOf({ request, precision }: AuditedRun, member: number): [name: string, value: number][] {
  const { members, varied } = request;
  return members.slice(member, 1).map(([x], k) => [members.names[k], varied[k] < 0 ? x : FORMATS[precision].round(x)]);
}

export function tableOf(rows: readonly (readonly [name: string, value: number])[][]): Options["members"] {
  if (rows[0].length === 0) return undefined;
  return table(Object.fromEntries(rows[0].map(([name], k) => [name, rows.map((row) => row[k][1])])));
}

/** The run's own settings for some of its members, in f64. */
export function sameSettings(run: AuditedRun, members: readonly number[]): Options {
  return {
    ...run.runOptions,
    members: tableOf(members.map((member) => inputsOf(run, member))),
    ...{ backend: "cpu", precision: "f64", threads: 1, audit: false, device: undefined, onProgress: undefined },
  };
}

/** Settings that share as little as possible with the run's. `span` is the longest time that a member ran for. */
export async function referenceSettings(
  run: AuditedRun,
  members: readonly number[],
  span: number,
): Promise<Options & { rtol: number }> {
  const { request, runOptions, otherMethod } = run;
  const same = { ...sameSettings(run, members), columns: [...new Set([...request.columns, ...unknownsOf(request)])] };
  // The dissipation belongs to the method and its steps.
  if (request.system.equations.some(({ dissipation }) => dissipation)) return { ...same, rtol: runOptions.rtol };
  const maxDt =
    request.steady || span === 0 ? undefined : Math.min(span / REFERENCE_STEPS, runOptions.maxDt ?? Infinity);
  const tighter =
    request.stepping === "fixed" ? 1e-9 : Math.min(runOptions.rtol, 1e-4) / (runOptions.rtol > 1e-8 ? 1000 : 100);
  return {
    ...{ ...same, method: await otherMethod(), stepping: "adaptive", dt: undefined, maxDt, maxSteps: 1e6 },
    ...{ rtol: Math.max(10 * MIN_RTOL.f64, tighter), atol: undefined, atolFactor: REFERENCE_ATOL },
    ...(request.sens && { sensMethod: "tangent", sensRtol: undefined }),
  };
}

export const succeeded = (result: Result, member: number): boolean => /^(ok|stopped)$/.test(result.status(member));
