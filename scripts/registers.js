// node scripts/registers.js [SBML_FOLDER]
// Compiles the kernels of default runs for AMD's navi31, with no GPU, and prints their registers, spills and compile times.
// It covers models/, and each folder with a model.xml in SBML_FOLDER. It ends with status 1 if a kernel passes a limit.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parseModel } from "lanewise";
import { parseSbml } from "lanewise/sbml";
import { column } from "../models/column.js";
import { kernelOf } from "./registers/capture.js";
import { profile } from "./registers/radv.js";

const MAX_SECONDS = 3;
/** A busy machine also takes more CPU time, so a kernel that is too slow is compiled up to this many times. */
const ATTEMPTS = 3;

const MODELS = join(import.meta.dirname, "../models");
const [sbmlFolder] = process.argv.slice(2);
const own = (name) => parseModel(readFileSync(join(MODELS, `${name}.model`), "utf8"));

const LIMITS = { robertson: { registers: 96 }, hires: { registers: 192 }, pollution: { spilled: 100 } };

function* cases() {
  for (const file of readdirSync(MODELS).filter((file) => file.endsWith(".model"))) {
    const name = file.replace(".model", "");
    yield { name, model: own(name), limits: LIMITS[name] };
  }
  yield { name: "column", model: column() };
  const sens = ["k1", "k2", "k3"];
  yield { name: "robertson, by 3 parameters", model: own("robertson"), options: { sens }, limits: { spilled: 0 } };
  yield { name: "hires, by 3 parameters", model: own("hires"), options: { sens } };
  for (const name of ["robertson", "hires", "pollution"])
    yield { name: `${name}, in df64`, model: own(name), options: { precision: "df64" }, limits: { spilled: 100 } };
  for (const name of sbmlFolder ? readdirSync(sbmlFolder) : []) {
    const file = join(sbmlFolder, name, "model.xml");
    if (existsSync(file)) yield { name, model: parseSbml(readFileSync(file, "utf8")) };
  }
}

async function measure(wgsl) {
  const first = await profile(wgsl);
  let seconds = first["Compile CPU seconds"];
  for (let attempt = 1; attempt < ATTEMPTS && seconds > MAX_SECONDS; attempt++)
    seconds = Math.min(seconds, (await profile(wgsl))["Compile CPU seconds"]);
  const { VGPRs: registers, "Spilled VGPRs": spilled, Instructions: instructions, VMEM: accesses } = first;
  return { registers, spilled, instructions, accesses, seconds };
}

const table = {};
const faults = [];
for (const { name, model, options, limits } of cases()) {
  const figures = (table[name] = await measure(await kernelOf(model, { to: 10, ...options })));
  for (const [figure, limit] of Object.entries({ seconds: MAX_SECONDS, ...limits }))
    if (!(figures[figure] <= limit)) faults.push(`${name}: ${figure} is ${figures[figure]}, above ${limit}.`);
}
console.table(table);
for (const fault of faults) console.error(fault);
process.exit(faults.length > 0 ? 1 : 0);
