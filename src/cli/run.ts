// `run`, `sobol` and `morris`.
import { Solver } from "../ensemble/solver.js";
import { openSink } from "../io/sink.js";
import { jsonPieces } from "../spec/json.js";
import type { Given } from "../spec/options.js";
import { prepare, type PreparedRun } from "../spec/prepare.js";
import type { RunSpec } from "../spec/types.js";
import { LanewiseError } from "../support/errors.js";
import { LIMITS } from "../support/limits.js";
import type { Destinations } from "./destinations.js";
import { givenOf, LONG_FLAGS, OUTPUT_FLAGS } from "./flags.js";
import { writeRun } from "./results.js";
import { setUp } from "./setup.js";

async function printSpec(
  { spec, model, options, conditions }: PreparedRun,
  to: Destinations,
  given: Given,
): Promise<number> {
  // Planning refuses what the run would, and needs no device.
  await new Solver(model).plan(options, conditions);
  const sink = await openSink(to.rows);
  let length = 0;
  for (const piece of jsonPieces(spec)) {
    length += piece.length;
    await sink.write(Buffer.from(piece));
  }
  await sink.write(Buffer.from("\n"));
  if (length >= LIMITS.specText)
    process.stderr.write(
      "warning: This spec is too long for --spec. Leave out --members here, and give it beside --spec.\n",
    );
  const left = givenOf(Object.keys({ ...OUTPUT_FLAGS, ...LONG_FLAGS }), given);
  if (left.length > 0)
    process.stderr.write(`warning: A spec does not hold ${left.join(", ")}. Give that beside --spec.\n`);
  return 0;
}

/** Returns the exit status. */
export async function runCommand(command: RunSpec["command"], path: string | undefined, given: Given): Promise<number> {
  const { spec, model, to } = await setUp(given, { command, path });
  const run = await prepare(spec, model);
  if (given.has("--print-spec")) return printSpec(run, to, given);

  const [long] = givenOf(Object.keys(LONG_FLAGS), given);
  if (long && run.table === "trace") {
    throw new LanewiseError(`--trace lists the steps of one member, so ${long} has no meaning. Leave it out.`);
  }
  if (long) return (await import("./long/run.js")).longRun(run, to, given);
  const solver = new Solver(model);
  return writeRun(run, solver, to).finally(() => solver.dispose());
}
