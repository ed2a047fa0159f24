import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { findTarget, inputIdentity } from "../../src/io/target.js";
import { scratch } from "../support/cli.js";

// As on NTFS, where the upper 16 of a file number's 64 bits count how often its record was reused.
vi.mock("node:fs", async (original) => {
  const fs = await original<typeof import("node:fs")>();
  function statSync(path, options) {
    const stats = fs.statSync(path, options);
    const ino = (1n << 60n) + (path.endsWith("a.csv") ? 1n : 2n);
    return stats && Object.assign(stats, { ino: options?.bigint ? ino : Number(ino) });
  }
  return { ...fs, statSync };
});

test("files whose numbers round to the same double are told apart", () => {
  const folder = scratch({ "a.csv": "", "b.csv": "" });
  const [a, b] = ["a.csv", "b.csv"].map((name) => join(folder, name));
  expect(findTarget(a).identity).toBe(inputIdentity(a));
  expect(findTarget(b).identity).not.toBe(inputIdentity(a));
});
