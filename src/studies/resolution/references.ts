// Solves a few members of a study again, in f64 on the CPU, to see how much of their variation is numerical error.
import type { Result } from "../../ensemble/result.js";
import { type Members, table } from "../../members/members.js";
import type { Options } from "../../plan/options.js";
import { MIN_RTOL } from "../../scheduler/choose.js";
import { LanewiseError } from "../../support/errors.js";
import { LIMITS } from "../../support/limits.js";
import type { Cell, Setting } from "../study.js";

/** Each reference is this many times tighter than the one before, so that its error is small beside that one's. */
const TIGHTER = 1000;
/** The loosest tolerance from which the references start: the default of f64. */
const USUAL_RTOL = 1e-6;
/** Where nothing tighter can be had, a tolerance that differs by this factor gives other steps and a like error. */
const OTHER = 3;
/**
 * A reference may take twice the steps that order 3 needs for its tolerance, and always this many, since a run of a few
 * fixed steps says little of that. Choices.
 */
const STEP_LIMIT = { margin: 2, order: 3, least: 20_000 };
/** Step counts within this factor are taken for the same steps. A choice. */
const SAME_STEPS = 1.1;
/** The first batch is one SIMD vector, so that a tolerance which is out of reach costs little. */
const BATCH = { first: 2, later: 256 };

/** A column at one time, and the members whose values are wanted there. */
export interface Probe {
  readonly cell: Cell;
  readonly members: readonly number[];
}

export interface Reference {
  readonly rtol: number;
  /** What it changes in the options of the run. */
  readonly options: Options;
}

export class References {
  /** Ever tighter, down to the least tolerance of f64. There may be none. */
  readonly tighter: Reference[] = [];
  /** About as accurate as the run, with other steps. */
  readonly alike: Reference;
  /** The most steps that one member took, in each reference that was solved. */
  private readonly taken = new Map<Reference, number>();

  /** `steps` is the most that one of the sampled members took. */
  constructor(
    private readonly setting: Setting,
    private readonly steps: number,
  ) {
    const { rtol = USUAL_RTOL, stepping, dt } = setting.request;
    const { atol, measure = {} } = setting.options;
    // The dissipation is a property of the method and its steps, so those must stay.
    if (Object.values(measure).some((text) => /^\s*dissipation\b/.test(text))) {
      this.alike = { rtol: MIN_RTOL.f64, options: {} };
      return;
    }
    const looser = Math.min(OTHER * rtol, Math.sqrt(rtol));
    this.alike = {
      rtol: Math.min(rtol, USUAL_RTOL / TIGHTER),
      options: stepping === "fixed" ? { dt: dt! / OTHER } : { rtol: looser },
    };
    const defaults = { method: undefined, dt: undefined, sensMethod: undefined, sensRtol: undefined };
    for (let last = Math.min(rtol, USUAL_RTOL); last >= OTHER * MIN_RTOL.f64;) {
      last = Math.max(MIN_RTOL.f64, rounded(last / TIGHTER));
      this.tighter.push({
        rtol: last,
        options: { ...defaults, stepping: "adaptive", rtol: last, atol: scaled(atol, last / rtol) },
      });
    }
  }

  /** In f32 a column that is rounding error grows by many decades, and any other keeps its size. */
  get single(): Reference {
    return {
      rtol: MIN_RTOL.f32,
      options: { ...this.tighter[0]?.options, precision: "f32", rtol: undefined, atol: undefined },
    };
  }

  /** With equal steps and no Newton iteration, a column that depends on no input is equal in all members, to the bit. */
  get lockstep(): Reference {
    const [from, to] = this.setting.request.timeRange;
    const dt = (to - from) / (OTHER * this.steps);
    return { rtol: 0, options: { method: "rodas4", stepping: "fixed", dt, rtol: undefined } };
  }

  /** Whether something else than the tolerance sets the steps, so that a reference may have the very error of the run. */
  repeatsSteps(reference: Reference): boolean {
    const ratio = this.taken.get(reference)! / this.steps;
    return this.setting.request.stepping !== "fixed" && ratio >= 1 && ratio < SAME_STEPS;
  }

  /** The values of each probe's members, with NaN where one fails. Nothing if most fail, or the options are refused. */
  async solve(reference: Reference, probes: readonly Probe[]): Promise<Float64Array[] | undefined> {
    const all = [...new Set(probes.flatMap(({ members }) => members))];
    const inputs = this.inputsOf(all, reference.rtol);
    const found = probes.map(({ members }) => new Float64Array(members.length).fill(NaN));
    let failed = 0;
    for (let first = 0, end = BATCH.first; first < all.length; first = end, end += BATCH.later) {
      const batch = all.slice(first, end);
      const result = await this.run(
        reference,
        table(Object.fromEntries(inputs.map(([name, x]) => [name, x.slice(first, end)]))),
      );
      if (!result || 2 * (failed += result.report.failed) > first + batch.length) return undefined;
      this.taken.set(reference, Math.max(this.taken.get(reference) ?? 0, ...result.steps));
      const solved = new Map(
        batch.flatMap((member, i) => (/^(ok|stopped)$/.test(result.status(i)) ? [[member, i]] : [])),
      );
      probes.forEach(({ cell, members }, p) => {
        const values = result.values(cell.name);
        members.forEach((member, k) => {
          const i = solved.get(member);
          if (i !== undefined) found[p][k] = values[i * result.times.length + cell.time];
        });
      });
    }
    return found;
  }

  /**
   * Inputs move by up to the tolerance, or else a formula would repeat its rounding errors. They move toward those of
   * another member, and so stay within their distributions.
   */
  private inputsOf(chosen: readonly number[], rtol: number): [name: string, values: number[]][] {
    const { members } = this.setting.request;
    const rows = chosen.map((member) => members.slice(member, 1).map(([x]) => x));
    const nudged = (x: number, other: number): number =>
      x + Math.sign(other - x) * Math.min(rtol * Math.abs(x), Math.abs(other - x) / TIGHTER);
    return members.names.map((name, k) => [name, rows.map((row, i) => nudged(row[k], rows.at(i - 1)![k]))]);
  }

  private async run({ options }: Reference, members: Members): Promise<Result | undefined> {
    const { request, solveAside } = this.setting;
    const tightening = (request.rtol ?? USUAL_RTOL) / (options.rtol ?? Infinity);
    const steps = this.steps * STEP_LIMIT.margin * Math.max(OTHER, tightening ** (1 / STEP_LIMIT.order));
    try {
      return await solveAside({
        ...this.setting.options,
        ...{ backend: "cpu", precision: "f64", threads: 1, audit: false, device: undefined, onProgress: undefined },
        maxSteps: Math.min(LIMITS.steps, Math.max(STEP_LIMIT.least, Math.ceil(steps))),
        members,
        ...options,
      });
    } catch (error) {
      this.setting.options.signal?.throwIfAborted();
      if (error instanceof LanewiseError) return undefined;
      throw error;
    }
  }
}

/** To one digit, since a warning may advise it. */
const rounded = (x: number): number => Number(x.toPrecision(1));

function scaled(atol: Options["atol"], factor: number): Options["atol"] {
  if (typeof atol !== "object") return atol && rounded(atol * factor);
  return Object.fromEntries(Object.entries(atol).map(([name, x]) => [name, x && rounded(x * factor)]));
}
