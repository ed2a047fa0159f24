// A solver that solves nothing itself: it cuts the members into ranges, and asks a source for the result of each. What
// reads it is the code of a plain run, so the output is the same.
import type { Access } from "../ensemble/access.js";
import type { Report } from "../ensemble/result.js";
import { requiresAudit, type Run } from "../ensemble/run.js";
import { Solver } from "../ensemble/solver.js";
import type { Model } from "../model/system.js";
import type { Plan } from "../plan/plan.js";
import type { Request } from "../plan/request.js";
import type { Precision } from "../program/ir.js";
import { place } from "../scheduler/batch.js";
import { ahead } from "../support/ahead.js";
import { breathe } from "../support/breathe.js";
import { type Content, contentOf } from "./checksum.js";
import { emptyRows, packBinning, unpackRows, unpackSums } from "./payload.js";
import { Reports } from "./reports.js";
import type { RangeResult } from "./result.js";
import { bytesOf, groupSize, rangeSize, type Shard, shardOf, type Sized, type Task } from "./tasks.js";

/** Results that wait for a slower one before them may take about this much memory. */
const WAITING_BYTES = 2 ** 28;
const MAX_GROUPS = 64;

export interface Source {
  /** The most tasks that are worth asking for at once. */
  readonly parallel: number;
  /** For a source that cannot solve: whether it does not have the result. */
  lacks?(task: Task): boolean;
  /** Only in a survey may there be no result. */
  get(task: Task, binning?: Content): Promise<RangeResult | undefined>;
}

export interface Cutting {
  readonly precision: string;
  readonly rangeSize?: number;
  /** Asks for the ranges of this shard, and hands none on. What a study then finds means nothing. */
  readonly survey?: Shard;
}

function accessTo(request: Request, source: Source, cutting: Cutting, counted: (report: Report) => void): Access {
  const { survey } = cutting;
  const ownerOf = (member: number): number => shardOf(member, request.members.count, survey!.count);
  const sizeOf = (kind: Sized): number => rangeSize(request, kind, cutting.rangeSize);
  const windowOf = (kind: Sized, size = sizeOf(kind)): number =>
    Math.min(source.parallel, Math.max(2, Math.floor(WAITING_BYTES / bytesOf(request, kind, size))));

  function* cut(kind: Sized, first: number, count: number): Generator<{ first: number; count: number }> {
    const size = sizeOf(kind);
    for (let at = first; at < first + count; at += size) yield { first: at, count: Math.min(size, first + count - at) };
  }

  async function* results(
    kind: "rows" | "sums",
    span: { first: number; count: number },
    binning?: Content,
  ): AsyncGenerator<RangeResult & { first: number; count: number }> {
    const fetched = ahead(cut(kind, span.first, span.count), windowOf(kind), async (range) => {
      if (survey && ownerOf(range.first) !== survey.index) return undefined;
      const task: Task = kind === "rows" ? { kind, ...range } : { kind, ...range, binning: binning!.checksum };
      const result = await source.get(task, binning);
      return result && { ...result, ...range };
    });
    for await (const result of fetched) {
      if (!result) continue;
      await breathe();
      counted(result.report);
      if (!survey) yield result;
    }
  }

  const group = groupSize(request);
  return {
    precision: cutting.precision as Precision,
    // Each group holds its pilot and its bins, which are about as large as 8192 members.
    groups: Math.min(MAX_GROUPS, windowOf("pilot", 8192), Math.ceil((windowOf("sums") * sizeOf("sums")) / group)),

    async *pieces(first, count) {
      for await (const { payload, report, ...range } of results("rows", { first, count })) {
        yield { ...unpackRows(payload, request, "rows", range.count), first: range.first, ms: report.solveMs };
      }
    },

    async *reductions(first, count, binning) {
      for await (const { payload, report } of results("sums", { first, count }, contentOf(packBinning(binning)))) {
        yield { reduced: [unpackSums(payload, request)], failed: report.failed };
      }
    },

    async trial(members) {
      const { batch } = emptyRows(request, "pilot", members.length);
      const start = members[0] - (members[0] % group);
      if (survey && (survey.index < ownerOf(start) || survey.index > ownerOf(start + group - 1))) return batch;
      await Promise.all(
        [...cut("pilot", 0, members.length)].map(async ({ first, count }) => {
          const result = await source.get({ kind: "pilot", members: members.slice(first, first + count) });
          if (result) place(batch, unpackRows(result.payload, request, "pilot", count).batch, first);
        }),
      );
      return batch;
    },
  };
}

/** With this many members, or this few steps in all, an audit costs little. */
const CHEAP_AUDIT = { members: 10_000, steps: 20_000 };

export class RangedSolver extends Solver {
  /** Of the last run, as its study laid them out. */
  members = 0;
  /** Of its ranges alone, without what the study adds. */
  reports = new Reports();

  constructor(
    model: Model,
    private readonly source: Source,
    private readonly cutting: Cutting,
  ) {
    super(model, {}, (plan) => Promise.resolve(this.runOf(plan)));
  }

  private runOf({ request, options }: Plan): Run {
    this.members = request.members.count;
    const total = Math.ceil(this.members / (this.cutting.survey?.count ?? 1));
    this.reports = new Reports();
    const access = accessTo(request, this.source, this.cutting, (report) => {
      options.signal?.throwIfAborted();
      this.reports.add(report);
      options.onProgress?.({ done: Math.min(this.reports.members, total), total });
    });
    const audit = async (): Promise<void> => {
      const { precision, survey } = this.cutting;
      const required = requiresAudit(options, precision);
      const { members, steps } = this.reports.report;
      const cheap =
        options.audit === undefined &&
        (this.members >= CHEAP_AUDIT.members || (members === this.members && steps <= CHEAP_AUDIT.steps));
      if (!(required || cheap) || (survey && survey.index > 1)) return;
      // The folders of release 0.1.0 have only those audits that were required.
      if (!required && this.source.lacks?.({ kind: "audit" })) return;
      const result = await this.source.get({ kind: "audit" });
      if (result) this.reports.addAudit(result.report);
    };
    return {
      async *read(work) {
        yield* work(access);
        await audit();
      },
      report: () => this.reports.report,
      forget: () => void (this.reports = new Reports()),
    };
  }
}
