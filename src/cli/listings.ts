// The commands that only print: check, convert and devices.
import { listDevices } from "../backends/devices.js";
import { inputName, readModelText } from "../io/text.js";
import { describeModel, type Description } from "../plan/describe.js";
import { readModel } from "../spec/prepare.js";
import { aligned, counted, listed as firstOf, short, whole } from "../support/figures.js";
import { respell } from "./flags.js";

const MAX_LISTED = 40;

const listed = (items: readonly string[]): string => firstOf(items, MAX_LISTED) || "none";

/** The kind of system. Only a DAE has more to say. */
function structure({ index, delays, massMatrix, unknowns }: Description): string[][] {
  const rows = [["equations", (index === 0 ? "ODE" : `DAE of index ${index}`) + (delays > 0 ? ", with delays" : "")]];
  if (index > 0 || massMatrix !== "identity") rows.push(["mass matrix", massMatrix]);
  if (index === 0) return rows;

  rows.push(["algebraic", listed(unknowns.filter(({ algebraic }) => algebraic).map(({ name }) => name))]);
  for (const level of [...new Set(unknowns.map((unknown) => unknown.index))].sort()) {
    const names = unknowns.filter((unknown) => unknown.index === level).map(({ name }) => name);
    rows.push([`index ${level}`, listed(names)]);
  }
  return rows;
}

/** What interrupts the steps, where there is any. */
function interruptions({ tables, events, switches }: Description): string[][] {
  const conditions = Object.entries({ "on time": switches.time, "on the state": switches.state })
    .filter(([, count]) => count > 0)
    .map(([kind, count]) => `${whole(count)} ${kind}`);
  return Object.entries({
    tables: tables.map(({ name, kind, points }) => `${name} (${kind}, ${counted(points, "point")})`),
    events: events.map(({ label, kind }) => `${kind} (${label})`),
    switches: conditions,
  })
    .filter(([, items]) => items.length > 0)
    .map(([heading, items]) => [heading, listed(items)]);
}

const load = async (path: string): ReturnType<typeof readModel> =>
  readModel(await readModelText(path), inputName(path));

export const convert = async (path: string): Promise<string[]> => (await load(path)).text.trimEnd().split(/\r\n?|\n/);

export async function check(path: string): Promise<string[]> {
  const model = describeModel((await load(path)).model);
  const assigned = ({ name, value }: { name: string; value: number }): string => `${name} = ${short(value, 15)}`;
  const { unknowns, parameters, outputs } = model;
  const counts = [
    counted(unknowns.length, "unknown"),
    counted(parameters.length, "parameter"),
    counted(outputs.length, "output"),
  ];
  const entries = `${whole(model.jacobianEntries)} of ${whole(unknowns.length ** 2)} entries`;
  const rows = [
    ["unknowns", listed(unknowns.map(assigned))],
    ["parameters", listed(parameters.map(assigned))],
    ["outputs", listed(outputs)],
    ...structure(model),
    ...interruptions(model),
    ["Jacobian", `${entries}, ${whole(model.factorEntries)} once factorised`],
    ["reads t", model.readsTime ? "yes" : "no"],
    ["stiff() terms", model.stiffTerms ? "yes" : "no"],
    ["default method", model.method],
    ...(model.quadratic ? [["quadratic", "yes, so --method tsitouras53q has order 5"]] : []),
  ];
  return [
    `${inputName(path)} is valid: ${counts.join(", ")}`,
    ...aligned(rows, "  "),
    ...model.warnings.map((warning) => `warning: ${respell(warning)}`),
  ];
}

export async function devices(): Promise<string[]> {
  const rows = (await listDevices()).map(({ backend, name, precisions, usable, note }) => [
    backend,
    name,
    precisions.join(", "),
    usable ? "yes" : "no",
    respell(note),
  ]);
  return aligned([["backend", "device", "precisions", "usable", "note"], ...rows]);
}
