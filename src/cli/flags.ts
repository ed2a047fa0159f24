// The flags of each command: options of a run from `spec/options.ts`, and those that concern files and processes.
import { FORMATS } from "../io/formats.js";
import { choice, COUNT, eachNamed, MORE_NAMES, NUMBER, once, SWITCH, TEXT } from "../spec/kinds.js";
import { COMMANDS, flagOf, type Flags, group, type OptionName, OPTIONS } from "../spec/options.js";
import { parseNumber } from "../spec/syntax.js";
import type { Bounds } from "../studies/fit/estimated.js";
import { LanewiseError } from "../support/errors.js";
import { whole } from "../support/figures.js";
import { LIMITS } from "../support/limits.js";
import { shown } from "../support/number.js";

function parseShard(text: string): { index: number; count: number } {
  const [index, count] = /^(\d+)\/(\d+)$/.exec(text.trim())?.slice(1).map(Number) ?? [];
  if (index >= 1 && index <= count && count <= LIMITS.shards) return { index, count };
  throw new LanewiseError(
    `this is not a part. Write it like 2/8: parts count from 1, of up to ${whole(LIMITS.shards)}.`,
  );
}

function parseBounds(text: string): Bounds {
  const [, kind, low, high] = /^(lin|log)\s*\(([^(),]*),([^(),]*)\)$/.exec(text) ?? [];
  if (!kind)
    throw new LanewiseError(`${shown(text)} is neither lin(a,b) nor log(a,b). Give the least and the greatest value.`);
  const ends = [parseNumber(low), parseNumber(high)] as const;
  return kind === "log" ? { log: ends } : { lin: ends };
}

function parsePort(text: string): number {
  const port = parseNumber(text);
  if (Number.isInteger(port) && port >= 0 && port <= 65_535) return port;
  throw new LanewiseError("this is not a port. Give a whole number up to 65535, or 0 for any that is free.");
}

const [output, spec, long] = ["Output", "The run as JSON", "Long runs"].map(group);
const [fitting, comparing, serving] = ["Fitting", "Comparing", "Serving"].map(group);

export const OUTPUT_FLAGS = {
  out: output(TEXT, "<file>", "a .csv, .json or .arrow file (default: standard output)"),
  format: output(choice(...FORMATS), "<name>", "csv, json or arrow, for standard output (default: csv)"),
  plot: output(TEXT, "<file>", "a picture of the result, as an .svg file"),
  report: output(TEXT, "<file>", "how the run was done, as JSON"),
};

export const SPEC_FLAGS = {
  printSpec: spec(SWITCH, "", "write the whole run as JSON to standard output, and solve nothing"),
  spec: spec(TEXT, "<file>", "run such a file (- for standard input), in place of the model and its flags"),
};

/** Any of these cuts a run into ranges. */
export const LONG_FLAGS = {
  resume: long(TEXT, "<dir>", "keep finished ranges of members there, and solve only those that are missing"),
  shard: long(once(parseShard), "<I/N>", 'with --resume, solve only part I of N; "lanewise merge" writes the result'),
  queue: long(TEXT, "[url]", 'let "lanewise worker" solve, through redis://HOST:PORT (default: LANEWISE_QUEUE)'),
  rangeSize: long(COUNT, "<N>", "the most members in a range (default: 1/256 of them); it changes no result"),
};

export const FIT_FLAGS = {
  estimate: fitting(
    eachNamed(parseBounds, "k=log(1e-3,10)"),
    "<k=bounds>",
    "a parameter, start value or noise level A_sd, within lin(a,b) or log(a,b)",
  ),
  starts: fitting(COUNT, "<N>", "the model's values or --set, and others spread over the bounds (default: 50)"),
  seed: fitting(NUMBER, "<S>", "for the starts (default: 0)"),
  intervals: fitting(COUNT, "<N>", "multiple shooting over that many intervals, for oscillating or chaotic models"),
  profile: fitting(SWITCH, "", "profile likelihoods, with their 95 % intervals"),
  maxIterations: fitting(COUNT, "<N>", "the most rounds of one start (default: 200)"),
};

export const COMPARE_FLAGS = {
  error: comparing(NUMBER, "<E>", "the error that is good enough, as a share of each column's size (default: 1e-4)"),
  seconds: comparing(NUMBER, "<S>", "about the longest that the comparison may take (default: 30)"),
  methods: comparing(MORE_NAMES, "<names>", "names and .json files (default: all that fit the model)"),
};

export const WORKER_FLAGS = {
  queue: group("Queue")(TEXT, "[url]", "redis://HOST:PORT, or rediss for TLS (default: LANEWISE_QUEUE)"),
  backend: { ...OPTIONS.backend, ...choice("auto", "webgpu", "cpu", "native") },
  threads: OPTIONS.threads,
  chunkSize: OPTIONS.chunkSize,
};

export const SERVE_FLAGS = {
  port: serving(once(parsePort), "<P>", "0 takes any free port (default: 7340, or any free one if that is taken)"),
  noOpen: serving(SWITCH, "", "only print the address, also on a terminal"),
};

const options = (names: readonly OptionName[]): Flags => Object.fromEntries(names.map((name) => [name, OPTIONS[name]]));
const SHARED = ["from", "set", "table", "output", "nonnegative", "precision"] as const;
const STEPS = ["method", "stepping", "dt", "maxDt", "rtol", "atol", "maxSteps"] as const;

export const runFlags = (command: keyof typeof COMMANDS): Flags => ({
  ...options(COMMANDS[command]),
  ...OUTPUT_FLAGS,
  ...SPEC_FLAGS,
  ...LONG_FLAGS,
});

export const ALL_FIT_FLAGS = {
  ...FIT_FLAGS,
  ...options([...SHARED, ...STEPS, "sensMethod", "sensRtol", "backend", "threads"]),
  ...OUTPUT_FLAGS,
};

export const ALL_COMPARE_FLAGS = {
  ...COMPARE_FLAGS,
  backend: comparing(TEXT, "<name>", "cpu or webgpu (default: cpu, on one thread)"),
  ...options(["to", ...SHARED, "vary", "members", "save", "columns"]),
  ...OUTPUT_FLAGS,
};

/** Those of a group that were given, as they are typed. */
export const givenOf = (names: readonly string[], given: ReadonlyMap<string, unknown>): string[] =>
  names.map(flagOf).filter((flag) => given.has(flag));

const NAMES = new Set(Object.keys({ ...runFlags("run"), ...FIT_FLAGS, ...COMPARE_FLAGS }));

/** Turns the library's options into flags: `maxSteps` into --max-steps, `precision: "f64"` into --precision f64. */
export function respell(message: string): string {
  const lines = message.split("\n");
  // A line above a caret is the user's own text.
  const isSource = (index: number): boolean => /^[\s|]*\^+\s*$/.test(lines[index + 1] ?? "");
  const flagFor = (quoted: string, option: string, value?: string): string => {
    if (!NAMES.has(option)) return quoted;
    if (option === "members") return "--vary or --members";
    return value === undefined || value === "true"
      ? flagOf(option)
      : `${flagOf(option)} ${value.replace(/^"(.*)"$/, "$1")}`;
  };
  return lines.map((line, i) => (isSource(i) ? line : line.replace(/`(\w+)(?:: ([^`]+))?`/g, flagFor))).join("\n");
}
