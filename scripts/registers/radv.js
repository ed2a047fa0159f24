// What RADV, Mesa's driver for AMD GPUs, makes of a WGSL compute shader. It compiles for a named chip with no GPU present.
// Needs cc, and Debian's mesa-vulkan-drivers, libvulkan-dev and spirv-tools.
import { execFileSync, spawn } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const DRIVERS = "/usr/share/vulkan/icd.d";

/** The environment that selects the Vulkan driver whose file name starts with `prefix`. */
export function driver(prefix) {
  const names = readdirSync(DRIVERS).filter((name) => name.startsWith(prefix));
  if (names.length === 0) throw new Error(`${DRIVERS} has no ${prefix} driver. Run .ci/install-system.`);
  return { VK_ICD_FILENAMES: names.map((name) => join(DRIVERS, name)).join(":"), MESA_SHADER_CACHE_DISABLE: "true" };
}

const TRANSLATE = `
import { readFileSync } from "node:fs";
import { create } from "webgpu";
globalThis.gpu = create(["enable-dawn-features=dump_shaders"]);
const device = await (await gpu.requestAdapter()).requestDevice();
const module = device.createShaderModule({ code: readFileSync(0, "utf8") });
await device.createComputePipelineAsync({ layout: "auto", compute: { module } });
process.exit(0);`;

/**
 * Dawn crashes on RADV without a GPU, so it translates to SPIR-V on lavapipe. It prints that, with the entry point last,
 * before lavapipe compiles it, which can take minutes and is not waited for.
 */
async function translate(wgsl) {
  const child = spawn(process.execPath, ["--input-type=module", "-e", TRANSLATE], {
    cwd: import.meta.dirname,
    env: { ...process.env, ...driver("lvp") },
  });
  let [dump, errors] = ["", ""];
  child.stderr.on("data", (text) => (errors += text));
  child.stdin.on("error", () => {}).end(wgsl);
  for await (const text of child.stdout) {
    dump += text;
    const entry = dump.endsWith("OpFunctionEnd\n") && /OpEntryPoint \w+ (%\w+)/.exec(dump)?.[1];
    if (entry && dump.includes(`${entry} = OpFunction `)) {
      child.kill("SIGKILL");
      // Debian 12's assembler does not know maximal reconvergence.
      return dump.slice(dump.lastIndexOf("; SPIR-V")).replace(/^.*[rR]econverge.*$/gm, "");
    }
  }
  throw new Error(`Dawn gave no SPIR-V.\n${errors}`);
}

const run = (command, args, env) =>
  execFileSync(command, args, { env: { ...process.env, ...env }, encoding: "utf8", stdio: "pipe" });

let folder;

/** A temporary folder that holds the built compile.c. */
function workFolder() {
  if (folder) return folder;
  folder = mkdtempSync(join(tmpdir(), "lanewise-registers-"));
  process.on("exit", () => rmSync(folder, { recursive: true }));
  run("cc", [join(import.meta.dirname, "compile.c"), "-o", join(folder, "compile"), "-l:libvulkan.so.1"]);
  return folder;
}

/** RADV's statistics of a shader, by its own names for them. `assembly` names a file for the machine code. */
export async function profile(wgsl, { chip = "navi31", assembly } = {}) {
  const spirv = await translate(wgsl);
  const kinds = [];
  for (const [, id, binding] of spirv.matchAll(/OpDecorate (%\w+) Binding (\d+)/g))
    kinds[binding] = new RegExp(`${id} = OpVariable \\S+ Uniform\\b`).test(spirv) ? "u" : "s";
  const [text, binary, program] = ["kernel.spvasm", "kernel.spv", "compile"].map((name) => join(workFolder(), name));
  writeFileSync(text, spirv);
  run("spirv-as", ["--target-env", "spv1.4", "-o", binary, text]);
  const entry = /OpEntryPoint \w+ \S+ "(\w+)"/.exec(spirv)[1];
  const args = [binary, entry, Array.from(kinds, (kind) => kind ?? "s").join(""), ...(assembly ? [assembly] : [])];
  return JSON.parse(run(program, args, { ...driver("radeon"), RADV_FORCE_FAMILY: chip, RADV_DEBUG: "nocache" }));
}
