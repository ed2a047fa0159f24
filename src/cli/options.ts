import { type Labels, memberLabels, NO_LABELS } from "../io/labels.js";
import { inputName, splitSheet } from "../io/text.js";
import { grid, type Members, table } from "../members/members.js";
import type { Model } from "../model/system.js";
import type { Options } from "../plan/options.js";
import { cached } from "../support/arrays.js";
import { LanewiseError } from "../support/errors.js";
import { type Destinations, destinationsOf } from "./destinations.js";
import { loadModel } from "./load.js";
import { isMethodFile, methodNamed } from "./method-file.js";
import { sampleFrom } from "./sampling.js";
import {
  checkDistinct,
  every,
  type Named,
  parseAssignments,
  parseAxis,
  parseCount,
  parseNamed,
  parseNames,
  parseNumber,
  parseTolerances,
  parseValues,
  recordOf,
  type Typed,
} from "./values.js";

async function membersFrom(typed: Typed, known: readonly string[]): Promise<{ members?: Members; labels: Labels }> {
  const axes = every(typed, "--vary", parseAxis);
  const varied = recordOf(axes, " in --vary");
  const path = typed.get("--members")?.[0];
  const drawn = sampleFrom(typed) ?? grid();
  if (path === undefined)
    return { members: axes.length + drawn.names.length > 0 ? grid(varied, drawn) : undefined, labels: NO_LABELS };

  // Loading the reader would slow the start of every other run.
  const { readTableFile } = await import("../io/table.js");
  const names = [...known.flatMap((name) => [name, `${name}(0)`]), "from", "to"];
  const { columns, labels, warnings } = await readTableFile(path, { names, complete: true });
  for (const warning of warnings) process.stderr.write(`Warning: ${warning}\n`);
  checkDistinct(Object.keys(columns), ` in the header of ${inputName(path)}`);
  checkDistinct([...Object.keys(varied), ...Object.keys(columns)], `, in --vary and in ${inputName(path)}`);
  return { members: grid(varied, table(columns), drawn), labels: memberLabels(labels, drawn.count) };
}

/** The file of each table that `--table` names. */
function tableFiles(typed: Typed): Named<string>[] {
  return every(typed, "--table", (text) => parseNamed(text, "u=input.csv"));
}

async function tablesFrom(typed: Typed, known: readonly string[]): Promise<Options["table"]> {
  // A pipe can be read only once, however many tables it feeds.
  const namesByFile = new Map<string, string[]>();
  for (const [name, path] of Object.entries(recordOf(tableFiles(typed), " in --table"))) {
    cached(namesByFile, path, () => []).push(name);
  }
  if (namesByFile.size === 0) return undefined;

  const { readSeries } = await import("../io/series.js");
  const tables = [];
  for (const [path, names] of namesByFile) tables.push(...Object.entries(await readSeries(path, names, known)));
  return Object.fromEntries(tables);
}

/** All members go the same way, so the first one tells. If its own span is empty, the others may go either way. */
function mayGoBackward({ from = 0, to = Infinity, members }: Options, modelInputs: readonly string[]): boolean {
  const [start, end] = ["from", "to"].map((name) =>
    members?.names.includes(name) && !modelInputs.includes(name)
      ? members.slice(0, 1)[members.names.indexOf(name)][0]
      : undefined,
  );
  return (start ?? end) === undefined ? to < from : (end ?? to) <= (start ?? from);
}

/**
 * The library's options for the flags of a run, for a model with the given parameters and unknowns. It reads the files
 * that `--members` and `--table` name, whose headers may be any of the `known` names.
 */
export async function optionsFrom(
  typed: Typed,
  modelInputs: readonly string[],
  known: readonly string[] = modelInputs,
): Promise<{ options: Options; labels: Labels }> {
  const one = <T>(flag: string, parse: (text: string) => T): T | undefined => every(typed, flag, parse).at(0);
  const word = (flag: string): string | undefined => typed.get(flag)?.[0];

  const set = every(typed, "--set", parseAssignments).flat();
  const fromSteady = every(typed, "--from-steady", parseAssignments).flat();
  const nonnegative = every(typed, "--nonnegative", parseNames).flat();
  checkDistinct(nonnegative, " in --nonnegative");
  const sens = every(typed, "--sens", parseNames).flat();
  const output = every(typed, "--output", (text) => parseNamed(text, "c=A/V"));
  const measure = every(typed, "--measure", (text) => parseNamed(text, "peak=max(A)"));
  const columns = one("--columns", parseNames);
  checkDistinct(columns ?? [], " in --columns");

  if (typed.has("--audit") && typed.has("--no-audit"))
    throw new LanewiseError("--audit and --no-audit contradict each other. Keep one.");
  const method = word("--method");

  const options: Options = {
    from: one("--from", parseNumber),
    to: one("--to", parseNumber),
    steady: typed.has("--steady") || undefined,
    fromSteady: fromSteady.length > 0 ? recordOf(fromSteady, " in --from-steady") : undefined,
    nonnegative: nonnegative.length > 0 ? nonnegative : undefined,
    set: set.length > 0 ? recordOf(set, " in --set") : undefined,
    columns,
    output: output.length > 0 ? recordOf(output, " in --output") : undefined,
    sens: typed.has("--sens") ? sens : undefined,
    sensRtol: one("--sens-rtol", parseNumber),
    sensRelative: typed.has("--sens-relative") || undefined,
    measure: measure.length > 0 ? recordOf(measure, " in --measure") : undefined,
    method: method === undefined ? undefined : await methodNamed(method),
    // The library checks these words, as it does for callers without types.
    stepping: word("--stepping") as Options["stepping"],
    sensMethod: word("--sens-method") as Options["sensMethod"],
    backend: backendOf(word("--backend")),
    precision: word("--precision") as Options["precision"],
    audit: typed.has("--no-audit") ? false : typed.has("--audit") || undefined,
    dt: one("--dt", parseNumber),
    maxDt: one("--max-dt", parseNumber),
    rtol: one("--rtol", parseNumber),
    atol: one("--atol", parseTolerances),
    maxSteps: one("--max-steps", parseCount),
    threads: one("--threads", parseCount),
    chunkSize: one("--chunk-size", parseCount),
  };
  const { members, labels } = await membersFrom(typed, known);
  options.members = members;
  options.table = await tablesFrom(typed, known);
  options.save = one("--save", (text) => parseValues(text, mayGoBackward(options, modelInputs)));
  return { options: Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)), labels };
}

export interface Loaded {
  readonly model: Model;
  readonly options: Options;
  readonly labels: Labels;
}

export type Setup = Loaded & { readonly destinations: Destinations };

/** Reads the model, and the files that the flags name. */
export async function load(path: string, typed: Typed): Promise<Loaded> {
  const model = await loadModel(path);
  return { model, ...(await optionsFrom(typed, [...model.parameters, ...model.unknowns], model.names)) };
}

/** What every command that solves begins with. Its destinations are checked before anything is read. */
export async function setUp(
  path: string,
  typed: Typed,
  data?: string,
  methods = typed.get("--method")?.filter(isMethodFile),
): Promise<Setup> {
  const [members, out, report, plot] = ["--members", "--out", "--report", "--plot"].map((flag) => typed.get(flag)?.[0]);
  const fileOf = (table: string): string => splitSheet(table)[0];
  const tables = tableFiles(typed).map(([, file]) => fileOf(file));
  const destinations = destinationsOf({
    model: path,
    members: members && fileOf(members),
    data: data && fileOf(data),
    tables,
    methods,
    out,
    report,
    plot,
  });
  return { destinations, ...(await load(path, typed)) };
}

function backendOf(word: string | undefined): Options["backend"] {
  if (word === "webgl") throw new LanewiseError("The webgl backend runs only in a browser. Use auto, webgpu or cpu.");
  return word as Options["backend"];
}
