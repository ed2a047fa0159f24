// From a command line to the description of its run, and back. Flags are stored as they were typed, so every one that
// the command knows works in a long run.
import { type Content, contentOf } from "../../cluster/checksum.js";
import { type Description, FORMAT, VERSION } from "../../cluster/description.js";
import { fromDisk, inputName, readingFrom } from "../../io/text.js";
import { LanewiseError } from "../../support/errors.js";
import { LIMITS } from "../../support/limits.js";
import { whole } from "../../support/figures.js";
import { FLAGS, MACHINE_FLAGS, nameOf, OUTPUT_FLAGS } from "../flags.js";
import { load, type Loaded, type Setup, setUp } from "../options.js";
import type { Solving } from "../perform.js";
import { every, parseCount, type Typed } from "../values.js";

const NOT_STORED = ["--resume", "--shard", "--queue", ...OUTPUT_FLAGS, ...MACHINE_FLAGS, "--trace"];

export const rangeSizeOf = (typed: Typed): number | undefined => every(typed, "--range-size", parseCount).at(0);

export interface Recorded {
  readonly setup: Setup;
  readonly description: Omit<Description, "precision">;
  readonly files: readonly Content[];
}

async function wholeFile(path: string): Promise<Content> {
  const pieces: Buffer[] = [];
  let length = 0;
  for await (const piece of fromDisk(path)) {
    pieces.push(piece);
    if ((length += piece.length) <= LIMITS.storedBytes) continue;
    throw new LanewiseError(
      `${inputName(path)} is past the limit of ${whole(LIMITS.storedBytes)} bytes for an input of a long run. Split it.`,
    );
  }
  return contentOf(Buffer.concat(pieces));
}

/** Sets a run up, and keeps the very bytes that it read. */
export async function record(command: Solving, model: string, typed: Typed): Promise<Recorded> {
  const read = new Map<string, Content>();
  async function* keeping(path: string): AsyncGenerator<Buffer> {
    if (!read.has(path)) read.set(path, await wholeFile(path));
    yield read.get(path)!.bytes;
  }
  const setup = await readingFrom(keeping, () => setUp(model, typed));
  const stored = [...typed].filter(([flag]) => !NOT_STORED.includes(flag));
  const flags = Object.fromEntries(stored.map(([flag, values]) => [flag, [...values]]));
  const files = [...read].map(([path, { checksum }]) => ({ path, checksum }));
  return {
    setup,
    description: { format: FORMAT, lanewise: VERSION, command, model, flags, files },
    files: [...read.values()],
  };
}

/** Sets a stored run up from `files` alone. Its description may be anybody's, so no path in it is opened. */
export async function replay(
  { command, model, flags }: Description,
  files: ReadonlyMap<string, Buffer>,
): Promise<{ loaded: Loaded; typed: Typed }> {
  const known = Object.values(command === "run" ? FLAGS.run : FLAGS.design).flat();
  const typed = new Map(Object.entries(flags));
  for (const [name, { length }] of typed) {
    const flag = known.find((flag) => nameOf(flag) === name);
    if (flag && !NOT_STORED.includes(name) && (length === 1 || (length > 1 && flag.repeatable))) continue;
    throw new LanewiseError(
      `The stored run has ${JSON.stringify(name)} in a way that lanewise ${VERSION} does not take.`,
    );
  }
  async function* stored(path: string): AsyncGenerator<Buffer> {
    const bytes = await Promise.resolve(files.get(path));
    if (!bytes) throw new LanewiseError(`The stored run names the file ${JSON.stringify(path)}, and does not hold it.`);
    yield bytes;
  }
  return { typed, loaded: await readingFrom(stored, () => load(model, typed)) };
}
