import type { Chunk, Stream } from "../ensemble/result.js";
import type { Solver } from "../ensemble/solver.js";
import type { FileFormat } from "../io/formats.js";
import type { Labels } from "../io/labels.js";
import { encodeRows, headers, type Piece } from "../io/rows.js";
import { showsProgress } from "./destinations.js";
import { collecting } from "./garbage.js";
import { abortOnSignals } from "./interrupt.js";
import type { Setup } from "./options.js";
import { plotOfRun } from "./plot.js";
import { ProgressBar } from "./progress.js";
import { summary } from "./summary.js";
import type { Typed } from "./values.js";
import { writeFiles } from "./write.js";

/** A reader that goes by name would see only one of two columns with the same header. */
function repeatedHeaders(stream: Stream, diagnostics: boolean, labels: Labels): string[] {
  const own = new Set(headers({ inputs: [], columns: [], derivatives: [] }, diagnostics));
  const given = new Set([...stream.inputs, ...stream.columns]);
  const labelled = labels.names.filter((name) => own.has(name) || given.has(name));
  return [...[...given].filter((name) => own.has(name)), ...labelled].map(
    (name) =>
      `Two columns are headed "${name}". Rename ${labelled.includes(name) ? "the label" : "the model's"}, or read the columns by position.`,
  );
}

async function rowsOf(
  stream: Stream,
  chunks: AsyncIterable<Chunk>,
  format: FileFormat,
  diagnostics: boolean,
  labels: Labels,
): Promise<AsyncIterable<Piece>> {
  if (format !== "arrow") return encodeRows(stream, chunks, { format, diagnostics, labels });
  return (await import("../io/arrow-rows.js")).encodeArrowRows(stream, chunks, diagnostics, labels);
}

/** Writes a row for each member and saved time. Returns the exit status. */
export async function writeRows(
  solver: Solver,
  { options, destinations, labels }: Setup,
  typed: Typed,
): Promise<number> {
  const diagnostics = typed.has("--diagnostics");
  const controller = new AbortController();
  let bar: ProgressBar | undefined;
  let release: (() => void) | undefined;
  try {
    const stream = await solver.stream({
      ...options,
      signal: controller.signal,
      onProgress: (progress) => {
        if (bar) bar.progress = progress;
      },
    });
    const grid = options.members?.axes.slice(0, typed.get("--vary")?.length ?? 0).map(([[, { length }]]) => length);
    const picture = destinations.plot && (await plotOfRun(stream, grid ?? []));
    release = abortOnSignals(controller);
    if (showsProgress(destinations.rows)) bar = new ProgressBar(process.stderr, { done: 0, total: stream.count });
    controller.signal.addEventListener("abort", () => bar?.end());
    const chunks = collecting(picture ? picture.watching(stream) : stream);
    const pieces = await rowsOf(stream, chunks, destinations.format, diagnostics, labels);
    const written = await writeFiles(
      destinations,
      { pieces, report: () => stream.report, plot: picture?.svg },
      controller.signal,
    );
    bar?.end();

    const warnings = [
      ...stream.report.warnings,
      ...repeatedHeaders(stream, diagnostics, labels),
      ...(picture?.warnings ?? []),
      ...written.warnings,
    ];
    process.stderr.write(summary({ ...stream.report, warnings }, { ...written.output, traceable: true }));
    if (written.failure) throw written.failure;
    return stream.report.failed > 0 ? 1 : 0;
  } finally {
    bar?.end();
    release?.();
  }
}
