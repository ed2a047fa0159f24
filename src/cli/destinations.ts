import { extname } from "node:path";
import { isatty } from "node:tty";
import { type FileFormat, FORMATS } from "../io/formats.js";
import { findTarget, inputIdentity, standardTarget, type Target } from "../io/target.js";
import { isStandardInput } from "../io/text.js";
import { LanewiseError } from "../support/errors.js";

/** A file that is read, with the way that messages refer to it. */
export type Input = readonly [role: string, path: string];

export interface Destinations {
  readonly rows: Target;
  readonly format: FileFormat;
  readonly report?: Target;
  readonly plot?: Target;
}

function formatOf(target: Target, wanted?: FileFormat): FileFormat {
  const { kind, name } = target;
  const extension = extname(name).toLowerCase();
  const named = FORMATS.find((format) => extension === `.${format}`);
  if (named && wanted && named !== wanted)
    throw new LanewiseError(`--out ${name} and --format ${wanted} name different formats. Leave out --format.`);
  const format = named ?? wanted ?? (kind !== "file" && extension === "" ? "csv" : undefined);
  if (!format)
    throw new LanewiseError(`--out ${name}: the name does not tell the format. End it in .csv, .json or .arrow.`);
  if (format === "arrow" && target.kind === "standard" && isatty(target.descriptor)) {
    throw new LanewiseError("Arrow is binary, and the output is a terminal. Send it to a program or a file.");
  }
  return format;
}

function plotTarget(path: string, others: readonly (Target | undefined)[]): Target {
  const target = findTarget(path);
  const extension = extname(target.name).toLowerCase();
  if (extension !== ".svg" && (target.kind === "file" || extension !== "")) {
    throw new LanewiseError(`--plot ${path}: pictures are written as SVG. End the name in .svg.`);
  }
  if (target.kind === "standard" && others.some((other) => other?.kind === "standard" && other.name === target.name)) {
    throw new LanewiseError(`--plot ${path}: other results go to ${target.name} too. Put one of them in a file.`);
  }
  return target;
}

/** Where a run will write. It refuses now what would fail, or destroy an input, after the solving. */
export function destinationsOf(
  inputs: readonly Input[],
  paths: { out?: string; report?: string; plot?: string; format?: FileFormat },
): Destinations {
  const piped = inputs.filter(([, path]) => isStandardInput(path)).map(([role]) => role);
  if (piped.length > 1) {
    throw new LanewiseError(`Standard input cannot hold both ${piped[0]} and ${piped[1]}. Put one in a file.`);
  }
  const rows = paths.out === undefined ? standardTarget(1) : findTarget(paths.out);
  const report = paths.report === undefined ? undefined : findTarget(paths.report);
  const plot = paths.plot === undefined ? undefined : plotTarget(paths.plot, [rows, report]);

  const taken = new Map(inputs.map(([role, path]) => [inputIdentity(path), role]));
  for (const [role, target] of [
    [paths.out === undefined ? "the output" : "--out", rows] as const,
    ["--report", report] as const,
    ["--plot", plot] as const,
  ]) {
    if (target?.identity === undefined) continue;
    const other = taken.get(target.identity);
    if (other) throw new LanewiseError(`Cannot write ${target.name}: ${role} and ${other} are the same file.`);
    taken.set(target.identity, role);
  }
  const format = formatOf(rows, paths.format);
  if (format === "arrow" && report?.kind === "standard" && report.name === rows.name) {
    throw new LanewiseError(`--report would follow binary Arrow on ${rows.name}. Put one of them in a file.`);
  }
  return { rows, report, plot, format };
}
