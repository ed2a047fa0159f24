import { JSON_VERSION, TEXT_FORMATS } from "../io/formats.js";
import { encodeTable, type ResultTable } from "../io/result-table.js";
import type { Piece } from "../io/rows.js";
import { openSink, type Sink } from "../io/sink.js";
import { ClosedPipe } from "../io/system-error.js";
import type { Target } from "../io/target.js";
import { LanewiseError } from "../support/errors.js";
import type { Destinations } from "./destinations.js";
import { abortOnSignals } from "./interrupt.js";

/** What a command writes. The report and the plot are asked for after the last piece, and only if they are wanted. */
export interface Contents {
  readonly pieces: AsyncIterable<Piece> | Iterable<Piece>;
  readonly report: () => object;
  readonly plot?: () => Promise<string>;
  /** Whether the solving is over. If not, all targets are opened first, so that a bad one is refused at no cost. */
  readonly solved?: boolean;
}

export interface Written {
  /** The number of rows, and the names of the targets that were filled. */
  readonly output: { rows: number; to: string; report?: string; plot?: string };
  readonly warnings: readonly string[];
  /** Why the report or the plot is missing. The caller throws it after its summary. */
  readonly failure?: Error;
}

function reportText(report: object): string {
  return `${JSON.stringify({ version: JSON_VERSION, ...report }, null, 2)}\n`;
}

/** A reader may close its pipe when it has enough, so that is only a warning. */
function outcomeOf(
  output: Written["output"],
  missing: readonly { role: string; name: string; error: Error }[],
): Written {
  const closed = missing.filter(({ error }) => error instanceof ClosedPipe);
  const warnings = closed.map(
    ({ role, name }) => `The ${role} was not written, since the reader of ${name} closed it.`,
  );
  const failed = missing.filter((one) => !closed.includes(one));
  if (failed.length === 0) return { output, warnings };
  const internal = failed.find(({ error }) => !(error instanceof LanewiseError));
  const causes = failed.map(({ role, error }) => `${error.message} The ${role} is missing.`).join(" ");
  return {
    output,
    warnings,
    failure: internal?.error ?? new LanewiseError(`${causes} The rows in ${output.to} are complete.`),
  };
}

/** Fills the destinations. No file is replaced until the rows are complete, and a later fault leaves the rows in place. */
export async function writeFiles(
  to: Destinations,
  contents: Contents,
  controller = new AbortController(),
): Promise<Written> {
  const [{ signal }, release] = [controller, abortOnSignals(controller)];
  const sinks = new Map<Target, Sink>();
  const open = async (target: Target): Promise<Sink> => {
    if (!sinks.has(target)) sinks.set(target, await openSink(target));
    return sinks.get(target)!;
  };
  const discard = (): void => {
    sinks.forEach((sink) => sink.discard());
    sinks.clear();
  };
  const extras = [
    { role: "plot" as const, target: to.plot, make: contents.plot },
    { role: "report" as const, target: to.report, make: () => reportText(contents.report()) },
  ].flatMap(({ role, target, make }) => (target && make ? [{ role, target, make }] : []));
  // After an abort or a crash, the process may end before `finally` runs.
  signal.addEventListener("abort", discard);
  process.on("exit", discard);
  try {
    const rows = await open(to.rows);
    if (!contents.solved) for (const { target } of extras) await open(target);
    signal.throwIfAborted();
    const output: Written["output"] = { rows: 0, to: to.rows.name };
    for await (const piece of contents.pieces) {
      await rows.write(piece.bytes);
      output.rows += piece.rows;
      signal.throwIfAborted();
    }
    // Drawing takes a while, and Ctrl-C must leave all old files until it is over.
    const texts = await Promise.allSettled(extras.map(async ({ make }) => make()));
    signal.throwIfAborted();
    rows.close();
    rows.commit();

    const missing = [];
    for (const [k, { role, target }] of extras.entries()) {
      try {
        const text = texts[k];
        if (text.status === "rejected") throw text.reason;
        const sink = await open(target);
        await sink.write(Buffer.from(text.value));
        sink.close();
        sink.commit();
        output[role] = target.name;
      } catch (error) {
        signal.throwIfAborted();
        missing.push({ role, name: target.name, error: error as Error });
      }
    }
    return outcomeOf(output, missing);
  } finally {
    release();
    process.off("exit", discard);
    discard();
  }
}

/** Writes a finished result. `plot` gives SVG text, and is called only for `--plot`. */
export async function writeResult(
  to: Destinations,
  table: ResultTable,
  report: object,
  plot?: () => Promise<string>,
): Promise<Written> {
  const pieces =
    to.format === "arrow"
      ? (await import("../io/arrow-table.js")).encodeArrowTable(table)
      : encodeTable(table, TEXT_FORMATS[to.format]);
  return writeFiles(to, { pieces, report: () => report, plot, solved: true });
}
