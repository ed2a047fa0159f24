import {
  accessSync,
  constants,
  fstatSync,
  lstatSync,
  readlinkSync,
  realpathSync,
  statSync,
  type BigIntStats,
} from "node:fs";
import { basename, dirname, isAbsolute, join, sep } from "node:path";
import { LanewiseError } from "../support/errors.js";
import { explained } from "./system-error.js";
import { isStandardInput } from "./text.js";

/** A place that can be written. */
export type Target = {
  /** As it was typed. */
  readonly name: string;
  /** Equal for two ways to name one regular file. Absent for devices and pipes. */
  readonly identity?: string;
} & (
  | { readonly kind: "standard"; readonly descriptor: 1 | 2 }
  | { readonly kind: "device" }
  /** `path` has no symbolic links. `mode` is that of the file to be replaced. */
  | { readonly kind: "file"; readonly path: string; readonly mode?: number }
);

const STANDARD_PATHS = new Map<string, 1 | 2>([
  ["/dev/stdout", 1],
  ["/dev/fd/1", 1],
  ["/proc/self/fd/1", 1],
  ["/dev/stderr", 2],
  ["/dev/fd/2", 2],
  ["/proc/self/fd/2", 2],
]);

// File numbers on Windows have 64 bits. Rounded to a double, those of two files can be equal.
const EXACT = { bigint: true } as const;

function identityOf(stats: BigIntStats): string | undefined {
  return stats.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
}

/** The identity of a file that was read, to compare with a target's. */
export function inputIdentity(path: string): string | undefined {
  const stats = isStandardInput(path) ? fstatSync(0, EXACT) : statSync(path, { ...EXACT, throwIfNoEntry: false });
  return stats && identityOf(stats);
}

export function standardTarget(descriptor: 1 | 2): Target {
  const name = descriptor === 1 ? "standard output" : "standard error";
  return { kind: "standard", name, descriptor, identity: identityOf(fstatSync(descriptor, EXACT)) };
}

/** Where a write to the path would land, also through a link to a file that is not there yet. */
function landing(path: string): string {
  const folder = realpathSync.native(dirname(path));
  const file = join(folder, basename(path));
  if (!lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink()) return file;
  const link = readlinkSync(file);
  return landing(isAbsolute(link) ? link : folder + sep + link);
}

/** Looks at a path without changing anything, and refuses one that cannot be written. */
export function findTarget(name: string): Target {
  if (name === "") throw new LanewiseError("The name of a file to write is empty.");
  // Replacing the file behind a standard stream would lose what else is written to it.
  const descriptor = name === "-" ? 1 : STANDARD_PATHS.get(name);
  if (descriptor) return standardTarget(descriptor);
  try {
    const stats = statSync(name, { ...EXACT, throwIfNoEntry: false });
    if (stats?.isDirectory() || name.endsWith("/") || name.endsWith(sep)) {
      throw new LanewiseError(`Cannot write ${name}: it is a folder. Name a file.`);
    }
    if (stats) accessSync(name, constants.W_OK);
    if (stats && !stats.isFile()) return { kind: "device", name };
    const path = landing(name);
    accessSync(dirname(path), constants.W_OK);
    const mode = stats && Number(stats.mode) & 0o777;
    return { kind: "file", name, path, mode, identity: stats ? identityOf(stats) : path };
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ENOENT") throw explained(error, `write ${name}`);
    throw new LanewiseError(`Cannot write ${name}: its folder does not exist. Create it first.`);
  }
}
