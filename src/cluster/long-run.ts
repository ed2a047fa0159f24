// Where the ranges of a long run come from: its folder first, and else the queue or this machine.
import { randomBytes } from "node:crypto";
import { realpathSync } from "node:fs";
import { hostname } from "node:os";
import { gpuPrecision } from "../scheduler/choose.js";
import type { PreparedRun } from "../spec/prepare.js";
import { checksum, type Content } from "./checksum.js";
import { type Description, settingsOf, VERSION } from "./description.js";
import { Folder } from "./folder.js";
import { idOf, idsOf } from "./identity.js";
import { LocalSolver } from "./local.js";
import type { Source } from "./ranged.js";
import { type Address, connect } from "./redis.js";
import type { RangeResult } from "./result.js";
import { Submitter } from "./submitter.js";
import { fingerprintOf, isRange, type Shard, type Task } from "./tasks.js";

export interface LongRunOptions {
  readonly run: PreparedRun;
  readonly rangeSize?: number;
  readonly folder?: string;
  readonly shard?: Shard;
  readonly address?: Address;
  readonly signal: AbortSignal;
  readonly say: (line: string) => void;
}

/** Compiling also finds what is wrong with a run, before it has a folder or a job. */
async function choosePrecision({ run, address }: LongRunOptions): Promise<{ precision: string; local?: LocalSolver }> {
  const { backend, precision = "auto", rtol, sensRtol } = run.options;
  // The machine that submits need not have the GPU that its run asks for.
  if (address && backend === "webgpu")
    return { precision: precision === "auto" ? gpuPrecision({ backend, precision, rtol, sensRtol }) : precision };
  const local = await LocalSolver.open(run);
  return { precision: local.precision, local };
}

/** Names the keys in Redis. With a folder it is the same each time, so that a run clears what a killed one left. */
function sessionOf(id: string, folder?: Folder): string {
  const seed = folder ? JSON.stringify([id, hostname(), realpathSync(folder.path)]) : randomBytes(16);
  return checksum(seed).slice(0, 32);
}

export class LongRun implements Source {
  /** Ranges that were found in the folder, and ranges that were not. */
  kept = 0;
  solved = 0;
  private readonly ids: readonly string[];
  private local?: Promise<LocalSolver>;
  private submitter?: Submitter;
  private readonly writing = new Set<Promise<RangeResult>>();
  private closed = false;

  private constructor(
    private readonly options: LongRunOptions,
    readonly description: Description,
    private readonly folder?: Folder,
  ) {
    this.ids = idsOf(description);
  }

  static async open(given: LongRunOptions): Promise<LongRun> {
    const { rangeSize, address, signal, say } = given;
    const options = { ...given, run: { ...given.run, options: { ...given.run.options, signal } } };
    const { parts, ...settings } = settingsOf(given.run.spec, rangeSize);
    const folder = options.folder === undefined ? undefined : new Folder(options.folder);
    let description = await folder?.descriptionLike(settings);
    const connection = address && (await connect(address, say));
    const { precision, local } = description ? { precision: description.precision } : await choosePrecision(options);
    if (!description) {
      const wanted = { ...settings, lanewise: VERSION, precision, id: idOf(settings, precision) };
      description = (await folder?.begin(wanted)) ?? wanted;
    }
    await folder?.complete(description.parts ? [] : parts, options.shard);

    const source = new LongRun(options, description, folder);
    if (local?.precision === description.precision && !connection) source.local = Promise.resolve(local);
    else await local?.close();
    if (connection) {
      const session = sessionOf(description.id, folder);
      source.submitter = new Submitter(connection, { address, session, description, parts, signal, say });
    }
    return source;
  }

  /** On this machine, one range is written while the next is solved. */
  get parallel(): number {
    return this.submitter?.parallel ?? 2;
  }

  async get(task: Task, binning?: Content): Promise<RangeResult> {
    this.options.signal.throwIfAborted();
    const counts = Number(isRange(task));
    const found = this.folder?.result(task);
    if (found && this.ids.includes(found.run) && found.task === fingerprintOf(task)) {
      this.kept += counts;
      return found;
    }
    const result = await this.solve(task, binning);
    this.solved += counts;
    if (!this.folder || this.closed) return result;
    const kept = this.folder.keep(task, result);
    this.writing.add(kept);
    return kept.finally(() => this.writing.delete(kept));
  }

  async close(): Promise<void> {
    // A write that the end of the process cuts short would leave its temporary file.
    this.closed = true;
    await Promise.allSettled(this.writing);
    await this.submitter?.close();
    await this.local?.then((local) => local.close()).catch(() => undefined);
  }

  private async solve(task: Task, binning?: Content): Promise<RangeResult> {
    if (this.submitter) return this.submitter.get(task, binning);
    this.local ??= LocalSolver.open(this.options.run, this.description.precision);
    return (await this.local).solve(this.description.id, task, binning?.bytes);
  }
}
