// The commands whose result is one small table: statistics, indices and fits.
import type { Report } from "../ensemble/result.js";
import type { Options, Progress } from "../plan/options.js";
import type { Chart } from "../plots/chart.js";
import { tidy } from "../support/tidy.js";
import { type Destinations, showsProgress } from "./destinations.js";
import { exposeCollector } from "./garbage.js";
import { ProgressBar } from "./progress.js";
import { summary } from "./summary.js";
import { writeResult } from "./write.js";

export type Plots = typeof import("../plots/node.js");
type Row = { readonly inputs?: Readonly<Record<string, number>> };

/** Solves under a progress bar. No file is open yet, so a signal may simply end the process. */
export async function attended<T>(
  to: Destinations,
  work: (options: Pick<Options, "onProgress">) => Promise<T>,
): Promise<T> {
  const shown = showsProgress(to.rows);
  let done = 0;
  let bar: ProgressBar | undefined;
  const onProgress = (progress: Progress): void => {
    tidy(8 * (progress.done - done));
    done = progress.done;
    if (shown) (bar ??= new ProgressBar(process.stderr, progress)).progress = progress;
  };
  await exposeCollector();
  try {
    return await work({ onProgress });
  } finally {
    bar?.end();
  }
}

/** Writes the rows, the report and the plot, and then the summary. `heading` replaces the first line of that. */
export async function publish<R extends object>(
  to: Destinations,
  {
    rows,
    report,
    headers,
  }: { readonly rows: readonly R[]; readonly report: Report; readonly headers?: readonly (keyof R & string)[] },
  draw: (plots: Plots) => Chart,
  { heading, traceable }: { heading?: readonly string[]; traceable?: boolean } = {},
): Promise<void> {
  const fields = headers ?? (Object.keys(rows[0]).filter((field) => field !== "inputs") as (keyof R & string)[]);
  const inputsOf = (row?: R): Readonly<Record<string, number>> => (row as Row | undefined)?.inputs ?? {};
  const table = {
    headers: [...Object.keys(inputsOf(rows[0])), ...fields],
    rows: rows.map((row) => [...Object.values(inputsOf(row)), ...fields.map((field) => row[field] as number | string)]),
  };
  const warnings = [...report.warnings];
  const written = await writeResult(to, table, report, async () => {
    const plots = await import("../plots/node.js");
    const chart = draw(plots);
    warnings.push(...chart.warnings);
    return plots.svgText(chart);
  });
  warnings.push(...written.warnings);
  process.stderr.write(summary({ ...report, warnings }, { ...written.output, traceable }, heading));
  if (written.failure) throw written.failure;
}
