// Published problems through the command, with no method named. The values were computed with SciPy's Radau method;
// `source` says where they agree with the Test Set for IVP Solvers (Mazzia and Magherini, University of Bari).
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { parse } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import cases from "../support/cases.json";
import { driverEnvironments, root } from "../support/drivers.js";
import { pairTargets, targets } from "../support/targets.js";

const byDifferences = cases
  .filter(({ needs }) => needs.includes("sens"))
  .map((problem) => ({
    ...problem,
    name: `${problem.name} by differences`,
    args: [...problem.args, "--sens-method", "difference"],
    f64: { ...problem.f64, allowance: 1e-4 },
    f32: problem.f32 && { ...problem.f32, allowance: 2e-2 },
  }));
const runs = [...cases, ...byDifferences];

/** df64 is held to what f64 must reach. Drivers compile it slowly, so most of its cases run only with MATRIX=all. */
const QUICK_IN_PAIRS = { swiftshader: ["vanderpol"], lavapipe: ["robertson", "akzo"] };
const IN_PAIRS = ["robertson", "robertson-long", "hires", "pollution", "vanderpol", "akzo", "robertson-sens", "dosing"];

describe.each([...targets, ...pairTargets])("$name", ({ name, driver = name, backend, precision }) => {
  const inPairs = process.env.MATRIX === "all" ? IN_PAIRS : QUICK_IN_PAIRS[driver];
  const own = runs.filter((problem) => (precision === "df64" ? inPairs.includes(problem.name) : problem[precision]));

  test.concurrent.each(own)("$name", { timeout: 600_000 }, async (problem) => {
    const { args, allowance } = problem[precision] ?? problem.f64;
    // The audit must be quiet on what is accurate.
    const audit = [problem.name.endsWith("differences") || precision === "df64" ? "--no-audit" : "--audit"];
    const flags = [...problem.args, ...args, ...audit, "--backend", backend, "--precision", precision];
    // Any exit status but 0 rejects.
    const { stdout, stderr } = await promisify(execFile)(
      process.execPath,
      ["dist/cli.js", "run", `models/${problem.model}`, ...flags],
      {
        cwd: root,
        env: { ...process.env, ...driverEnvironments[driver] },
        encoding: "utf8",
      },
    );
    expect(stderr).not.toContain("The audit");
    const rows = parse(stdout, { columns: true });
    for (const { t, column, value, scale } of problem.expect) {
      const row = rows.find((row) => Number(row.t) === t);
      expect(row.status).toBe("ok");
      expect(Math.abs(row[column] - value) / scale, `${column} at ${t}`).toBeLessThanOrEqual(allowance);
    }
  });
});
