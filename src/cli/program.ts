// The grammar of the command line. A command's code is loaded only when it runs, so help and typing errors answer at once.
import { createRequire } from "node:module";
import { Command, CommanderError, Option } from "commander";
import { openSink } from "../io/sink.js";
import { standardTarget } from "../io/target.js";
import { flagOf, type Flags, type Given } from "../spec/options.js";
import { LanewiseError } from "../support/errors.js";
import * as flags from "./flags.js";
import { withoutPasswords } from "./secrets.js";

const EXAMPLES = `
Examples:
  One member, at six times:
    lanewise run models/robertson.model --to 1e5 --save "log(1,1e5,6)"
  A sweep of 100,000 members, to a file:
    lanewise run models/robertson.model --to 1e5 --vary "k3=log(1e3,1e5,1e5)" --out sweep.csv
  A grid of 3 by 5, with a column of your own:
    lanewise run models/robertson.model --to 40 --vary k1=0.02,0.04,0.08 --vary "y1=lin(1,2,5)" --output "used=y2+y3"
  Bands from a million random members, with a picture:
    lanewise run models/dosing.model --to 48 --save "lin(0,48,97)" --sample "Vmax=lognormal(3.5,0.3)" --count 1e6 --stats --plot bands.svg
  Three doses, each followed to three end times:
    lanewise run models/dosing.model --vary dose=100,200,400 --vary to=24,48,120 --columns conc,auc

Exit status: 0 if no member failed; 1 if some failed, with all results written;
2 for bad input or a run that could not be done.`;

const MODEL_HELP = "a file of model text or SBML, or - for standard input";

/** Declares the flags of a command. The map that it returns fills as they are parsed. */
function declareFlags(command: Command, table: Flags): Given {
  const given = new Map<string, string[]>();
  for (const [name, { group, value: usage, help, negated, repeatable }] of Object.entries(table)) {
    const options = [new Option(`${flagOf(name)} ${usage}`.trim(), repeatable ? `${help}; repeatable` : help)];
    if (negated) options.push(new Option(flagOf(`no-${name}`), negated));
    for (const option of options) {
      const flag = option.long!;
      command.addOption(option.helpGroup(`${group}:`)).on(`option:${option.name()}`, (text?: string | null) => {
        const value = text ?? "";
        if (value.startsWith("--")) throw new LanewiseError(`${flag} needs a value, but ${value} follows it.`);
        if (given.has(flag) && !repeatable) throw new LanewiseError(`${flag} is given twice. Give it once.`);
        given.set(flag, [...(given.get(flag) ?? []), value]);
      });
    }
  }
  return given;
}

/** Does what the arguments say, and returns the exit status. */
export async function execute(args: readonly string[]): Promise<number> {
  const { version } = createRequire(import.meta.url)("lanewise/package.json") as { version: string };
  const listings = (): Promise<typeof import("./listings.js")> => import("./listings.js");
  let status = 0;
  let printed = "";

  const program = new Command("lanewise")
    .description("Solve one differential equation model for many parameter sets, on WebGPU or SIMD CPU code.")
    .version(version, "-V, --version", "print the version")
    .helpOption("-h, --help", "print this help")
    .helpCommand("help [command]", "print the help of a command")
    .addHelpText("after", `\nSee "lanewise run --help" for the flags of a run.\n${EXAMPLES}`)
    .configureOutput({
      writeOut: (text) => (printed += text),
      outputError: (text, write) => write(withoutPasswords(text)),
    })
    .showHelpAfterError("Add --help to see what can be given.")
    .exitOverride();

  /** `action` gives the exit status, or lines to print. */
  function add(
    name: string,
    description: string,
    table: Flags,
    action: (args: string[], given: Given) => Promise<number | string[]>,
  ): Command {
    const command = program.command(name).description(description);
    const given = declareFlags(command, table);
    return command.action(async () => {
      const outcome = await action(command.args, given);
      if (typeof outcome === "number") status = outcome;
      else printed += `${outcome.join("\n")}\n`;
    });
  }
  const addRun = (name: "run" | "sobol" | "morris", description: string, usage: string): Command =>
    add(name, description, flags.runFlags(name), async ([path], given) =>
      (await import("./run.js")).runCommand(name, path, given),
    )
      .usage(`<model> ${usage} [options]`)
      .argument("[model]", `${MODEL_HELP}; left out with --spec`);
  const sampled = "--to <T> --sample <k=distribution> --count <N>";

  addRun("run", "solve a model for every member, and write one row for each member and saved time", "[--to <T>]")
    .summary("solve a model for every member")
    .addHelpText("after", EXAMPLES);
  addRun("sobol", "tell what share of each column's variance each sampled input causes", sampled);
  addRun("morris", "screen many sampled inputs with few members", sampled);
  add("merge", "write the result of a run from the folders of its shards", flags.OUTPUT_FLAGS, async (paths, given) =>
    (await import("./long/merge.js")).merge(paths, given),
  ).argument("<dir...>", "the folders of --resume");
  add("worker", "solve ranges of members for the runs of a queue", flags.WORKER_FLAGS, async (_, given) =>
    (await import("./long/worker.js")).worker(given),
  );
  add("fit", "estimate parameters from measurements", flags.ALL_FIT_FLAGS, async ([path, data], given) =>
    (await import("./fit.js")).fitCommand(path, data, given),
  )
    .usage("<model> <data> --estimate <k=bounds> [options]")
    .argument("<model>", MODEL_HELP)
    .argument("<data>", "a table with a column t, and one for each observed unknown or output");
  add("serve", "open the dashboard on a model, and follow edits to it", flags.SERVE_FLAGS, async ([path], given) =>
    (await import("./serve/serve.js")).serve(path, given),
  ).argument("<model>", "a file of model text");
  add("compare", "measure which method is the fastest for a model", flags.ALL_COMPARE_FLAGS, async ([path], given) =>
    (await import("./compare.js")).compareCommand(path, given),
  )
    .usage("<model> --to <T> [options]")
    .argument("<model>", MODEL_HELP);
  add("check", "read a model and describe it, without solving", {}, async ([path]) =>
    (await listings()).check(path),
  ).argument("<model>", MODEL_HELP);
  add("convert", "print a model as model text", {}, async ([path]) => (await listings()).convert(path)).argument(
    "<model>",
    MODEL_HELP,
  );
  const all = { group: "Options", value: "", help: "list every method, not only the usual ones" };
  add("methods", "list the methods, or give the orders and the stability of one", { all }, async ([word], given) =>
    (await import("./methods.js")).methods(word, given.has("--all")),
  ).argument("[method]", "a name, or a tableau in a .json file");
  add("devices", "list the backends that this machine offers", {}, async () => (await listings()).devices());

  try {
    await program.parseAsync(args, { from: "user" });
  } catch (error) {
    // Commander has printed its own complaint.
    if (!(error instanceof CommanderError)) throw error;
    status = error.exitCode === 0 ? 0 : 2;
  }
  if (printed !== "") await (await openSink(standardTarget(1))).write(Buffer.from(printed));
  return status;
}
