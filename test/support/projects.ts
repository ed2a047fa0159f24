// Splits the test files of a run into those that can share a process, and those that need their own. In a shared one the
// library is loaded once and V8 optimises it once.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "./drivers.js";
import { runsFile } from "./tiers.js";

/**
 * The helpers of these register hooks when they are imported, which happens only once in a process. The matrix is here
 * because isolated files start first, and it is the longest.
 */
const ISOLATED_PATHS = /^(api|browser|cli|cluster|docs|package|release|matrix\/matrix)\b/;
/** These calls change a module or a global for all that follows in the process. */
const ISOLATED_CALLS = /\bvi\.(mock|doMock|spyOn|stub\w+|useFakeTimers)\(|\bvariant\(/;

const files = readdirSync(join(root, "test"), { recursive: true, encoding: "utf8" }).filter(
  (path) => path.endsWith(".test.ts") && runsFile(path),
);
const needsIsolation = (path) =>
  ISOLATED_PATHS.test(path) || ISOLATED_CALLS.test(readFileSync(join(root, "test", path), "utf8"));

export const projects = [true, false].map((isolate) => ({
  extends: true as const,
  test: {
    name: isolate ? "isolated" : "shared",
    isolate,
    include: files.filter((path) => needsIsolation(path) === isolate).map((path) => `test/${path}`),
  },
}));
