// The ways in which a run's members can be solved: with all their values, or for their statistics alone.
import { isNumber, nodesOf } from "../expr/graph.js";
import { NEVER } from "../model/system.js";
import { findColumns } from "../plan/names.js";
import type { Request } from "../plan/request.js";
import { FORMATS, type Precision } from "../program/ir.js";
import type { Assembly } from "../scheduler/assemble.js";
import type { Batch, Inputs } from "../scheduler/batch.js";
import { chunks, type Piece } from "../scheduler/chunks.js";
import { countsOf } from "../scheduler/digest.js";
import { digestWith, solveAll } from "../scheduler/fallback.js";
import { type Binning, BLOCK, type Reduced } from "../summary/reduce.js";
import type { AuditSample } from "./audit/sample.js";
import { chunkViews } from "./chunk.js";
import type { Tally } from "./tally.js";

export interface Access {
  readonly precision: Precision;
  /** How many groups of members are worth reducing at once. Default: 1. */
  readonly groups?: number;
  pieces(first: number, count: number): AsyncGenerator<Piece>;
  /** The members must lie within one repetition of the run's sample, and start on one of its blocks. */
  reductions(
    first: number,
    count: number,
    binning: Binning,
  ): AsyncGenerator<{ reduced: readonly Reduced[]; failed: number }>;
  /** Solves some members on the side, which the report does not count. */
  trial(members: readonly number[]): Promise<Batch>;
}

/** `counted` is called after each batch that the tally has taken. */
export function accessTo(
  request: Request,
  { engine, shape }: Assembly,
  precision: Precision,
  tally: Tally,
  counted: () => void,
  sample?: AuditSample,
): Access {
  const { members, varied, chunkSize } = request;

  function used(count: number, columns: Float64Array[]): Inputs {
    // Start and end times keep their digits, as the clock does.
    for (const column of precision === "f64" ? [] : columns.filter((_, k) => varied[k] >= 0)) {
      column.set(precision === "f32" ? new Float32Array(column) : column.map(FORMATS.df64.round));
    }
    return { count, columns };
  }

  async function solveAside(chosen: readonly number[]): Promise<Pick<Piece, "batch" | "inputs">> {
    const rows = chosen.map((member) => members.slice(member, 1));
    const inputs = used(
      chosen.length,
      members.names.map((_, k) => Float64Array.from(rows, (row) => row[k][0])),
    );
    return { inputs, batch: (await solveAll(engine, inputs, shape)).batch };
  }

  /** Statistics keep no values, so the member is solved once more. */
  async function nameBadOutput(): Promise<void> {
    const member = tally.unnamedBadOutput;
    if (member === undefined) return;
    const chunk = chunkViews(request)({ first: member, ...(await solveAside([member])) });
    const names = [...request.columns, ...request.derivatives];
    const bad = names.filter((name) => chunk.values(name).some((x, k) => chunk.has(0, k) && !Number.isFinite(x)));
    // The time of something that never happened is empty, and no fault.
    const mayBeEmpty = (name: string): boolean =>
      nodesOf(findColumns(request.system, [request.columns[names.indexOf(name) % request.columns.length]])).some((x) =>
        isNumber(x, NEVER),
      );
    tally.nameBadOutput(bad.every(mayBeEmpty) ? bad : bad.filter((name) => !mayBeEmpty(name)));
  }

  return {
    precision,

    async *pieces(first, count) {
      const work = async (first: number, count: number): Promise<Piece> => {
        const inputs = used(count, members.slice(first, count));
        return { ...(await engine.solve(inputs)), first, inputs };
      };
      for await (const piece of chunks(engine, { first, count, chunkSize, unit: 1 }, work)) {
        tally.add(countsOf(piece.batch, piece.inputs), piece.first, piece.retried);
        sample?.watch(piece.batch, (i) => piece.first + i);
        await nameBadOutput();
        counted();
        yield piece;
      }
    },

    async *reductions(first, count, binning) {
      const sampler = members.drawn?.sampler;
      const digests = chunks(engine, { first, count, chunkSize, unit: BLOCK }, async (first, count) => {
        const inputs = used(count, sampler ? members.sliceAxes(first, count) : members.slice(first, count));
        const task = { inputs, binning, drawn: sampler && { sampler, first } };
        return { ...(await digestWith(engine, task, shape, precision)), first };
      });
      for await (const digest of digests) {
        tally.add(digest, digest.first, digest.retried);
        await nameBadOutput();
        counted();
        yield { reduced: digest.reduced, failed: digest.failed.positions.length };
      }
    },

    trial: async (chosen) => (await solveAside(chosen)).batch,
  };
}
