// `lanewise methods`: the list, and the properties of one method.
import { loadScheme } from "../families/index.js";
import { methodNamed } from "../io/read-spec.js";
import { adapts, doubles, type Scheme } from "../kernel/family.js";
import { METHODS } from "../methods/index.js";
import { LEADING } from "../methods/leading.js";
import { propertiesOf, type TableauReport } from "../methods/properties.js";
import type { Method } from "../methods/types.js";
import { findMethod, isTableau } from "../plan/check-tableau.js";
import { LanewiseError } from "../support/errors.js";
import { aligned, short } from "../support/figures.js";
import { respell } from "./flags.js";

const orders = ({ order, embeddedOrder }: Method): string => `${order}${embeddedOrder ? `(${embeddedOrder})` : ""}`;
const stepping = (scheme: Scheme): string =>
  doubles(scheme) ? "any, by doubling" : adapts(scheme) ? "any" : "fixed only";

async function list(all: boolean): Promise<string[]> {
  const schemes = await Promise.all(METHODS.map(({ name }) => loadScheme(name)));
  const leading = [...LEADING].map(([name, use]) => [name, orders(findMethod(name)), use]);
  const rows = METHODS.map((method, k) => [
    ...[method.name, method.family, orders(method), stepping(schemes[k])],
    respell(method.summary),
  ]);
  return [
    "Most models need one of these:",
    ...aligned([["name", "order", "when"], ...leading], "  "),
    "",
    ...(all ? [...aligned([["name", "family", "order", "stepping", "use"], ...rows]), ""] : []),
    ...aligned([
      ...(all ? [] : [["lanewise methods --all", `lists all ${METHODS.length} methods`]]),
      ["lanewise methods NAME", "gives the source and the properties of one, or of your own in FILE.json"],
      ["lanewise compare MODEL --to T", "measures which is the fastest for your model"],
    ]),
  ];
}

function energyVerdict({ energy }: TableauReport): string {
  if (!energy) return "does not apply: it needs every stage to be implicit";
  const spectrum = `the dissipation has the eigenvalues ${energy.eigenvalues.map((x) => short(x)).join(", ")}`;
  if (energy.stable) return `met: ${energy.eigenvalues.length > 0 ? spectrum : "there is no dissipation"}`;
  return `not met: ${energy.positiveWeights ? "" : "a weight is not positive, and "}${spectrum}`;
}

function properties(report: TableauReport): string[][] {
  const { order, quadraticOrder, embeddedOrder, atInfinity, index1Defects: defects } = report;
  const rows = [
    ["stages", `${report.stages}`],
    ["order", `${order}${quadraticOrder > order ? `, and ${quadraticOrder} on quadratic models` : ""}`],
    ["embedded order", `${embeddedOrder ?? "none"}`],
    ["stage order", `${report.stageOrder}`],
    ["weak stage order", `${report.weakStageOrder}`],
  ];
  if (report.kind === "explicit") return rows;
  const size = Number(short(Math.abs(atInfinity)));
  const fate = size === 0 ? "vanish in one step" : size < 1 ? "decay" : size === 1 ? "are not damped" : "grow";
  rows.push(
    ["R(infinity)", `${size === Infinity ? "unbounded" : short(atInfinity)}: very stiff modes ${fate}`],
    ["stiffly accurate", report.stifflyAccurate ? "yes" : "no"],
  );
  if (!defects) return [...rows, ["energy criterion", energyVerdict(report)]];
  const most = defects[0] ? 1 : defects.some(Boolean) ? 2 : undefined;
  const loss = most ? `: very stiff unknowns have order ${most} at most` : "";
  return [...rows, ["index-1 defects", defects.map((x) => short(x, 3)).join(", ") + loss]];
}

export async function methods(word: string | undefined, all = false): Promise<string[]> {
  if (word === undefined) return list(all);
  if (all) throw new LanewiseError(`--all lists every method. Leave out either it or ${word}.`);
  const scheme = await loadScheme(await methodNamed(word));
  const { method } = scheme;
  const rows = [
    ["family", method.family],
    ["use", respell(method.summary)],
    ["source", method.source],
    ["stepping", stepping(scheme)],
    ...(isTableau(method) ? properties(propertiesOf(method)) : [["order", `${orders(method)}, as published`]]),
  ].filter(([, text]) => text !== "");
  return [method.name, ...aligned(rows, "  ")];
}
