// The folder of a run. Several processes may fill it at once, and any may be killed at any moment.
import { readdirSync, readFileSync } from "node:fs";
import { link, mkdir, open, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { explained } from "../io/system-error.js";
import { removeAbandoned, temporaryTag } from "../io/temporary.js";
import { LanewiseError } from "../support/errors.js";
import { checksum, type Content } from "./checksum.js";
import {
  type Description,
  descriptionText,
  fieldsOf,
  FORMAT,
  readDescription,
  type Settings,
  VERSION,
} from "./description.js";
import { readFormat1 } from "./format-1.js";
import { differences } from "./identity.js";
import { type RangeResult, unseal } from "./result.js";
import { nameOf, type Shard, type Task } from "./tasks.js";

export const DESCRIPTION_FILE = "lanewise-run.json";
const TEMPORARY = /^\.part-([0-9a-f-]{16,})$/;
/** No write takes this long, so a temporary file of this age was left by a crash. */
const ABANDONED_MS = 3_600_000;

const SAME_OR_OTHER = "Give the same model and flags to go on with it, or name another folder.";

const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

export class Folder {
  constructor(readonly path: string) {
    if (path === "") throw new LanewiseError("The name of the run's folder is empty.");
  }

  /** Nothing if it is missing or damaged. `input` finds the copies of files that format 1 needs. */
  async description(input = (expected: string) => this.input(expected)): Promise<Description | undefined> {
    const fields = fieldsOf(this.read(DESCRIPTION_FILE)?.toString() ?? "");
    if (fields.format === 1) return readFormat1(fields, input);
    if (typeof fields.format !== "number" || fields.format === FORMAT) return readDescription(fields);
    throw new LanewiseError(
      `${join(this.path, DESCRIPTION_FILE)} has format ${fields.format}, and lanewise ${VERSION} reads formats up to ${FORMAT}. Use the version that wrote it.`,
    );
  }

  /** Refuses a folder that holds a run with other settings. */
  async descriptionLike(wanted: Settings): Promise<Description | undefined> {
    const stored = await this.description();
    const lines = stored ? differences(stored, wanted, ["there", "here"]) : [];
    if (lines.length === 0) return stored;
    throw new LanewiseError(`${this.path} holds another run:\n${lines.join("\n")}\n${SAME_OR_OTHER}`);
  }

  /** Writes the description into a folder that has none. Of shards that start together, the first one's counts. */
  async begin(wanted: Description): Promise<Description> {
    await mkdir(this.path, { recursive: true }).catch((error) => {
      throw explained(error, `make the folder ${this.path}`);
    });
    const other = this.anyResult();
    if (other && other.run !== wanted.id && !(await this.description())) {
      throw new LanewiseError(
        `${this.path} holds ranges of another run, whose ${DESCRIPTION_FILE} is missing or damaged. ${SAME_OR_OTHER}`,
      );
    }
    await this.write(DESCRIPTION_FILE, Buffer.from(descriptionText(wanted)), () => this.description());
    return (await this.descriptionLike(wanted)) ?? wanted;
  }

  /** Writes the parts of the table of members that are missing, marks the shard, and removes what crashes have left. */
  async complete(parts: readonly Content[], shard?: Shard): Promise<void> {
    for (const part of parts) if (!this.input(part.checksum)) await this.write(`input-${part.checksum}`, part.bytes);
    if (shard) await this.write(`shard-${shard.index}-of-${shard.count}`, Buffer.alloc(0));
    removeAbandoned(this.path, TEMPORARY, ABANDONED_MS);
  }

  input(expected: string): Buffer | undefined {
    const bytes = this.read(`input-${expected}`);
    return bytes && checksum(bytes) === expected ? bytes : undefined;
  }

  /** Each N with which a shard of N has started here. */
  shardCounts(): number[] {
    return this.names().flatMap((name) => /^shard-\d+-of-(\d+)$/.exec(name)?.slice(1).map(Number) ?? []);
  }

  /** Nothing if it is missing or torn. It may be of another run, or for other bins. */
  result(task: Task): RangeResult | undefined {
    const bytes = this.read(`${nameOf(task)}.range`);
    return bytes && unseal(bytes);
  }

  /** Returns the result that counts. If another process was first, that is its own, so all shards see one pilot. */
  async keep(task: Task, result: RangeResult): Promise<RangeResult> {
    const earlier = await this.write(`${nameOf(task)}.range`, result.bytes, () => {
      const found = this.result(task);
      return found?.run === result.run && found.task === result.task ? found : undefined;
    });
    return earlier ?? result;
  }

  private anyResult(): RangeResult | undefined {
    for (const name of this.names().filter((name) => name.endsWith(".range"))) {
      const result = unseal(this.read(name) ?? Buffer.alloc(0));
      if (result) return result;
    }
    return undefined;
  }

  private names(): string[] {
    try {
      return readdirSync(this.path);
    } catch (error) {
      throw explained(error, `read the folder ${this.path}`);
    }
  }

  private read(name: string): Buffer | undefined {
    try {
      return readFileSync(join(this.path, name));
    } catch (error) {
      if (codeOf(error) === "ENOENT") return undefined;
      throw explained(error, `read ${join(this.path, name)}`);
    }
  }

  /** A file appears whole or not at all. If one is there and `readExisting` accepts it, it stays and is returned. */
  private async write<T>(
    name: string,
    bytes: Buffer,
    readExisting?: () => T | undefined | Promise<T | undefined>,
  ): Promise<T | undefined> {
    const [path, temporary] = [join(this.path, name), join(this.path, `.part-${temporaryTag()}`)];
    try {
      const file = await open(temporary, "wx");
      try {
        await file.writeFile(bytes);
        await file.datasync();
      } finally {
        await file.close();
      }
      // Unlike a rename, a link fails where there is a file. It also fails on file systems that have no links.
      const linked = await link(temporary, path).then(
        () => true,
        () => false,
      );
      const earlier = linked ? undefined : await readExisting?.();
      if (!linked && !earlier) await rename(temporary, path);
      return earlier;
    } catch (error) {
      const fault = explained(error, `write ${path}`);
      if (fault === error) throw error;
      throw new LanewiseError(
        `${(fault as Error).message} Finished ranges are kept. Mend this, and give the same command again.`,
      );
    } finally {
      await rm(temporary, { force: true }).catch(() => undefined);
    }
  }
}
