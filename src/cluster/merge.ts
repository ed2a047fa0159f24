// The folders of a sharded run, read as one.
import { LanewiseError } from "../support/errors.js";
import { type Description, differences, idOf } from "./description.js";
import { DESCRIPTION_FILE, Folder } from "./folder.js";
import type { Source } from "./ranged.js";
import type { RangeResult } from "./result.js";
import { fingerprintOf, firstOf, isRange, shardOf, type Task } from "./tasks.js";

const MAX_SPANS_NAMED = 10;

function describe(folder: Folder): Description {
  const description = folder.description();
  if (description) return description;
  throw new LanewiseError(
    `${folder.path} holds no run: its ${DESCRIPTION_FILE} is missing or damaged. Name a folder of --resume, or give its command again.`,
  );
}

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

export class Merger {
  readonly description: Description;
  private readonly id: string;
  private readonly folders: readonly Folder[];
  private readonly missing: Task[] = [];
  private otherBins = false;

  constructor(paths: readonly string[]) {
    this.folders = paths.map((path) => new Folder(path));
    const [first, ...others] = this.folders.map(describe);
    [this.description, this.id] = [first, idOf(first)];
    others.forEach((other, k) => {
      if (idOf(other) === this.id) return;
      const places = [`in ${paths[0]}`, `in ${paths[k + 1]}`] as const;
      const lines = differences(first, other, places);
      for (const key of ["precision", "lanewise"] as const) {
        if (first[key] !== other[key])
          lines.push(`  ${key} is ${first[key]} ${places[0]}, but ${other[key]} ${places[1]}`);
      }
      throw new LanewiseError(`The folders hold different runs:\n${lines.join("\n")}\nMerge only the shards of one.`);
    });
  }

  input(path: string, checksum: string): Buffer {
    for (const folder of this.folders) {
      const bytes = folder.input(checksum);
      if (bytes) return bytes;
    }
    throw new LanewiseError(
      `The copy of ${path} in ${this.folders[0].path} is missing or damaged. Give the run's command again to restore it.`,
    );
  }

  /** Notes what is not there, for `checkComplete`. */
  readonly survey: Source = {
    parallel: 1,
    lacks: (task) => this.lacks(task),
    get: (task) => Promise.resolve(this.find(task)),
  };

  readonly source: Source = {
    parallel: 1,
    lacks: (task) => this.lacks(task),
    get: async (task) => {
      const result = await this.survey.get(task);
      if (result) return result;
      throw new LanewiseError(`The range from member ${firstOf(task)} changed while it was read. Merge again.`);
    },
  };

  /** After a survey of a run with this many members. */
  checkComplete(members: number): void {
    if (this.missing.length > 0) throw new LanewiseError(this.incomplete(members));
    if (!this.otherBins) return;
    throw new LanewiseError(
      "The shards counted into different bins, since their devices differ in the last digits. Copy the folders into " +
        "one, and give the run's command with that as --resume and no --shard.",
    );
  }

  private lacks(task: Task): boolean {
    return !this.folders.some((folder) => folder.result(task)?.run === this.id);
  }

  private find(task: Task): RangeResult | undefined {
    const fingerprint = fingerprintOf(task);
    let seen = false;
    for (const folder of this.folders) {
      const result = folder.result(task);
      if (result?.run !== this.id) continue;
      if (result.task === fingerprint) return result;
      seen = task.kind === "sums";
    }
    if (seen) this.otherBins = true;
    else this.missing.push(task);
    return undefined;
  }

  private incomplete(members: number): string {
    // A shard that is run again also makes any pilot that it needs.
    const ranges = this.missing.filter(isRange);
    const tasks = ranges.length > 0 ? ranges : this.missing;
    const spans = spansOf(ranges.map(({ first, count }) => [first, first + count - 1]));
    const more = spans.splice(MAX_SPANS_NAMED).length;
    const list =
      spans.map(([first, last]) => `${first} to ${last}`).join(", ") + (more > 0 ? ` and ${more} more spans` : "");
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
