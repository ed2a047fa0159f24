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

/**
 * The compiler takes about 3 s for this many instructions on a slow core. The count is the guard, since it is the same on
 * every machine. The limit on time only catches a compiler that is slow for another reason.
 */
const [MAX_INSTRUCTIONS, MAX_SECONDS] = [28_000, 10];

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
  const found = await profile(wgsl);
  const seconds = found["Compile CPU seconds"];
  const { VGPRs: registers, "Spilled VGPRs": spilled, Instructions: instructions, VMEM: accesses } = found;
  return { registers, spilled, instructions, accesses, seconds };
}

const table = {};
const faults = [];
for (const { name, model, options, limits } of cases()) {
  const figures = (table[name] = await measure(await kernelOf(model, { to: 10, ...options })));
  for (const [figure, limit] of Object.entries({ instructions: MAX_INSTRUCTIONS, seconds: MAX_SECONDS, ...limits }))
    if (!(figures[figure] <= limit)) faults.push(`${name}: ${figure} is ${figures[figure]}, above ${limit}.`);
}
console.table(table);
for (const fault of faults) console.error(fault);
process.exit(faults.length > 0 ? 1 : 0);
