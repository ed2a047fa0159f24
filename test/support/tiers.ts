// Each test is in one tier, and only this file says which.
//   quick     `npm run test:quick`  The library on the CPU. It needs no build. About 90 seconds on 2 cores.
//   standard  `npm test`, with the quick tier. Adds long CPU tests, the command, and WGSL on SwiftShader. About 6 minutes.
//   slow      `npm run test:slow`   All others: lavapipe, browsers, the manual's examples, installs and long runs.
// A test that no rule names is quick. Without TIERS, as in `npx vitest run test/solver`, all tests of the files run.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "./drivers.js";

type Tier = "quick" | "standard" | "slow";
const ORDER: Tier[] = ["quick", "standard", "slow"];

/** Whole files, by the start of their path below test/. */
const FILES: Partial<Record<Tier, string[]>> = {
  standard: [
    ...["api/", "cli/", "cluster/", "release/", "matrix/matrix", "pitfalls/cases", "solver/cases"],
    // The figures of papers.
    ...["sens/published", "solver/delay-papers", "solver/izquierdo", "solver/published"],
    // Large models, large samples, random inputs and optimisers.
    ...["model/transport", "model/types", "solver/large"],
    ...["model/random", "structure/enclose", "studies/control", "studies/fit", "studies/resolution"],
    ...["studies/sobol", "studies/statistics"],
  ],
  slow: [
    "browser/",
    "cluster/queue",
    "cluster/resume",
    "docs",
    "model/size",
    "native/",
    "package/",
    "release/links",
    "tables/fuzz",
  ],
};

/** A file with this text runs the built command, so it is not quick. */
const RUNS_COMMAND = /\blanewise\(|\bCLI\b/;

/** Single tests, by "path > suite > test". */
const TESTS: Partial<Record<Tier, RegExp[]>> = {
  standard: [
    /swiftshader/,

    /^program\/registers.* same bits/,
    /^structure\/analyse.* > large models/,
    // The same problems are quick in f64, and by the default method.
    /^sens\/closed-forms.* > in f32/,
    /^pitfalls\/sweeps\S+ > [A-Z_]+ > (?!f64)/,
  ],
  slow: [
    /lavapipe/,
    // These kernels are large, and take seconds each to compile.
    /^(matrix\/matrix|sens\/properties|solver\/(cases|delays|large)|studies\/(control|statistics))\b.*swiftshader/,
    /^program\/registers.*swiftshader > vanderpol/,
    // Each of these takes 5 seconds or more.
    /^(sens\/properties|solver\/large).* random (sparse )?models/,
    /^studies\/fit\.test.* (Robertson's constants|Lorenz's parameters)/,
    /^model\/transport.* the column gives/,
    /^cli\/.* memory does not grow/,
    /^pitfalls\/cases.* is solved with default tolerances/,
  ],
};

/** The tiers of this run. */
const wanted = process.env.TIERS?.split(",") ?? ORDER;
const unknown = wanted.find((tier) => !ORDER.includes(tier));
if (unknown !== undefined) throw new Error(`TIERS names "${unknown}". Choose from ${ORDER.join(", ")}.`);

const fileTiers = new Map<string, Tier>();

function tierOfFile(path: string): Tier {
  if (!fileTiers.has(path)) {
    const listed = ORDER.findLast((tier) => FILES[tier]?.some((start) => path.startsWith(start)));
    const runsCommand = RUNS_COMMAND.test(readFileSync(join(root, "test", path), "utf8"));
    fileTiers.set(path, listed ?? (runsCommand ? "standard" : "quick"));
  }
  return fileTiers.get(path);
}

/** A test is never in a quicker tier than its file. */
export function runsTest(path: string, name: string): boolean {
  const named = (tier) => TESTS[tier]?.some((pattern) => pattern.test(`${path} > ${name}`));
  return wanted.includes(ORDER.findLast((tier) => tier === tierOfFile(path) || named(tier)));
}

/** Whether a file may hold a test of this run. */
export const runsFile = (path: string): boolean =>
  ORDER.slice(ORDER.indexOf(tierOfFile(path))).some((tier) => wanted.includes(tier));
