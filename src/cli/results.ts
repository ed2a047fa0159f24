// Solves a run, and writes its table, its report, its picture and its summary.
import type { Solver } from "../ensemble/solver.js";
import { tableOf } from "../io/result-table.js";
import type { Drawable } from "../plots/chart-of.js";
import type { PreparedRun } from "../spec/prepare.js";
import { solveTable } from "../spec/run.js";
import type { Destinations } from "./destinations.js";
import { withProgress } from "./progress.js";
import { writeRows } from "./rows.js";
import { type Output, summary, traceHeading } from "./summary.js";
import { writeResult } from "./write.js";

/** Writes a result that is one small table. `describe` gives the summary from what was written. */
export async function writeTable(
  to: Destinations,
  found: Extract<Drawable, { rows: unknown }>,
  report: object,
  describe: (output: Output) => string,
): Promise<void> {
  const warnings: string[] = [];
  const written = await writeResult(to, tableOf(found), report, async () => {
    const { chartOf, svgText } = await import("../plots/index.js");
    const chart = chartOf(found);
    warnings.push(...chart.warnings);
    return svgText(chart);
  });
  process.stderr.write(describe({ ...written.output, warnings: [...warnings, ...written.warnings] }));
  if (written.failure) throw written.failure;
}

/** The solver may be this machine's, or one that reads stored ranges. Returns the exit status. */
export async function writeRun(run: PreparedRun, solver: Solver, to: Destinations): Promise<number> {
  if (run.table === "rows") return writeRows(run, solver, to);
  const found = await withProgress(to, (onProgress) => solveTable(run, solver, { onProgress }));
  const { report } = found;
  const heading = found.table === "trace" ? traceHeading(found, run.spec.trace!) : undefined;
  // The members of sobol and morris are not those that `run --trace` would number.
  const traceable = !heading && (run.spec.command ?? "run") === "run";
  await writeTable(to, found, report, (output) => summary(report, { ...output, traceable }, heading));
  return report.failed > 0 ? 1 : 0;
}
