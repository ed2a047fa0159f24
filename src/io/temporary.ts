// Temporary files carry their writer in their name, so that a later run can remove those of a process that was killed.
import { createHash, randomBytes } from "node:crypto";
import { lstatSync, readdirSync, readFileSync, readlinkSync, rmSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";

/** Nothing if the system refuses. */
function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

let ownMachine: string | undefined;

/** Equal for processes that see the same process ids. A folder may be shared with other hosts and containers. */
function machine(): string {
  const facts = (): unknown[] => [
    hostname(),
    attempt(() => readFileSync("/etc/machine-id", "utf8")),
    attempt(() => readlinkSync("/proc/self/ns/pid")),
  ];
  return (ownMachine ??= createHash("sha256").update(JSON.stringify(facts())).digest("hex").slice(0, 12));
}

function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== "ESRCH";
  }
  // A killed process keeps its id, in state Z, until its parent has waited for it.
  return !/\) Z [^)]*$/.test(attempt(() => readFileSync(`/proc/${pid}/stat`, "utf8")) ?? "");
}

/** The part of a temporary file's name that makes it unique and names this process. */
export function temporaryTag(): string {
  return `${process.pid}-${machine()}-${randomBytes(6).toString("hex")}`;
}

/**
 * Removes the files of a folder that match `pattern` and whose writer has ended. The pattern's first group is the tag.
 * Where the tag is not of this machine, only age can tell: the file must be unchanged for `maxAgeMs`.
 * This never fails, since no result depends on it.
 */
export function removeAbandoned(folder: string, pattern: RegExp, maxAgeMs: number): void {
  for (const name of attempt(() => readdirSync(folder)) ?? []) {
    const tag = pattern.exec(name)?.[1];
    if (tag === undefined) continue;
    const [, pid, writer] = /^(\d+)-(\w+)-\w+$/.exec(tag) ?? [];
    const path = join(folder, name);
    attempt(() => {
      const abandoned = writer === machine() ? !isRunning(+pid) : Date.now() - lstatSync(path).mtimeMs > maxAgeMs;
      if (abandoned) rmSync(path);
    });
  }
}
