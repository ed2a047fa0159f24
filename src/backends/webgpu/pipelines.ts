import { platform } from "#platform";
import { DeviceError } from "../backend.js";
import { checked, messageOf } from "./faults.js";

/** WGSL that declares whole numbers: codes of a status as i32, and all others as u32. */
export const constants = (values: Readonly<Record<string, number>>, type: "u" | "i" = "u"): string =>
  Object.entries(values)
    .map(([name, value]) => `const ${name} = ${value}${type};\n`)
    .join("");

/** Compiles the entry points of a shader. `what` names it in an error. */
export async function compilePipelines<Entry extends string>(
  device: GPUDevice,
  what: string,
  code: string,
  entryPoints: readonly Entry[],
  bindings?: GPUBindGroupLayout,
): Promise<Record<Entry, GPUComputePipeline>> {
  let module!: GPUShaderModule;
  const fault = await platform.waitForGpu(checked(device, () => (module = device.createShaderModule({ code }))));
  if (fault) throw new DeviceError(`the device refused ${what}: ${fault}`);
  const layout = bindings ? device.createPipelineLayout({ bindGroupLayouts: [bindings] }) : "auto";
  const compiling = entryPoints.map(async (entryPoint) => [
    entryPoint,
    await device.createComputePipelineAsync({ layout, compute: { module, entryPoint } }),
  ]);
  const entries = await platform.waitForGpu(Promise.all(compiling)).catch((error) => {
    throw new DeviceError(`the device refused ${what}: ${messageOf(error)}`);
  });
  return Object.fromEntries(entries) as Record<Entry, GPUComputePipeline>;
}
