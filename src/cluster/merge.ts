// The folders of a sharded run, read as one.
import type { RunSpec } from "../spec/types.js";
import { LanewiseError } from "../support/errors.js";
import { listed } from "../support/figures.js";
import { type Description, wholeSpec } from "./description.js";
import { DESCRIPTION_FILE, Folder } from "./folder.js";
import { differences, idsOf } from "./identity.js";
import type { Source } from "./ranged.js";
import type { RangeResult } from "./result.js";
import { fingerprintOf, firstOf, isRange, shardOf, type Task } from "./tasks.js";

const MAX_SPANS_NAMED = 10;

function inputIn(folders: readonly Folder[], checksum: string): Buffer | undefined {
  return folders.reduce<Buffer | undefined>((found, folder) => found ?? folder.input(checksum), undefined);
}

async function describe(folder: Folder, all: readonly Folder[]): Promise<Description> {
  const description = await folder.description((checksum) => inputIn(all, checksum));
  if (description) return description;
  throw new LanewiseError(
    `${folder.path} holds no run: its ${DESCRIPTION_FILE} is missing or damaged. Name a folder of --resume, or give its command again.`,
  );
}

const spanText = ([first, last]: readonly number[]): string => `${first} to ${last}`;

/** Joins spans that touch. */
function spansOf(spans: readonly (readonly [first: number, last: number])[]): [number, number][] {
  const joined: [number, number][] = [];
  for (const [first, last] of spans.toSorted((a, b) => a[0] - b[0])) {
    const before = joined.at(-1);
    if (before && first <= before[1] + 1) before[1] = Math.max(before[1], last);
    else joined.push([first, last]);
  }
  return joined;
}

/** Until `checkComplete`, it notes the ranges that are missing. After that, a missing range is an error. */
export class Merger implements Source {
  readonly parallel = 1;
  private readonly missing: Task[] = [];
  private otherBins = false;
  private checked = false;

  private constructor(
    private readonly folders: readonly Folder[],
    readonly description: Description,
    private readonly ids: ReadonlySet<string>,
  ) {}

  static async open(paths: readonly string[]): Promise<Merger> {
    const folders = paths.map((path) => new Folder(path));
    const first = await describe(folders[0], folders);
    const ids = new Set(idsOf(first));
    for (const folder of folders.slice(1)) {
      const other = await describe(folder, folders);
      const places = [`in ${paths[0]}`, `in ${folder.path}`] as const;
      const lines = differences(first, other, places);
      if (first.precision !== other.precision)
        lines.push(`  precision is ${first.precision} ${places[0]}, but ${other.precision} ${places[1]}`);
      if (lines.length > 0)
        throw new LanewiseError(`The folders hold different runs:\n${lines.join("\n")}\nMerge only the shards of one.`);
      ids.add(other.id);
    }
    return new Merger(folders, first, ids);
  }

  spec(): RunSpec {
    const { members, parts } = this.description;
    const found = parts?.map(({ bytes }) => bytes) ?? members.map((checksum) => inputIn(this.folders, checksum));
    if (found.every((bytes) => bytes !== undefined)) return wholeSpec(this.description, found);
    throw new LanewiseError(
      `The table of members in ${this.folders[0].path} is missing or damaged. Give the run's command again to restore it.`,
    );
  }

  lacks(task: Task): boolean {
    return this.results(task).next().done === true;
  }

  get(task: Task): Promise<RangeResult | undefined> {
    const fingerprint = fingerprintOf(task);
    let seen = false;
    for (const result of this.results(task)) {
      if (result.task === fingerprint) return Promise.resolve(result);
      seen = task.kind === "sums";
    }
    if (this.checked)
      throw new LanewiseError(`The range from member ${firstOf(task)} changed while it was read. Merge again.`);
    if (seen) this.otherBins = true;
    else this.missing.push(task);
    return Promise.resolve(undefined);
  }

  /** For a run with this many members, after all its ranges were asked for. */
  checkComplete(members: number): void {
    this.checked = true;
    if (this.missing.length > 0) throw new LanewiseError(this.incomplete(members));
    if (!this.otherBins) return;
    throw new LanewiseError(
      "The shards counted into different bins, since their devices or versions differ in the last digits. Copy the " +
        "folders into one, and give the run's command with that as --resume and no --shard.",
    );
  }

  private *results(task: Task): Generator<RangeResult> {
    for (const folder of this.folders) {
      const result = folder.result(task);
      if (result && this.ids.has(result.run)) yield result;
    }
  }

  private incomplete(members: number): string {
    // A shard that is run again also makes any pilot that it needs.
    const ranges = this.missing.filter(isRange);
    const tasks = ranges.length > 0 ? ranges : this.missing;
    const spans = spansOf(ranges.map(({ first, count }) => [first, first + count - 1]));
    const list = listed(spans.map(spanText), MAX_SPANS_NAMED);
    const what =
      ranges.length > 0 ? `members ${list} are` : `its ${tasks[0].kind === "audit" ? "audit" : "pilot sample"} is`;
    const start = `The run is not complete: ${what} missing or damaged.`;

    const counts = this.folders.flatMap((folder) => folder.shardCounts());
    if (counts.length === 0) return `${start} Give its command again, with --resume.`;
    const count = counts.reduce((a, b) => Math.max(a, b));
    const shards = [...new Set(tasks.map((task) => shardOf(firstOf(task), members, count)))].sort((a, b) => a - b);
    const names = shards.map((index) => `${index}/${count}`).join(", ");
    return `${start} Run ${shards.length > 1 ? "the shards" : "shard"} ${names}, or name ${shards.length > 1 ? "their folders" : "its folder"} too.`;
  }
}
