// WebGPU as a backend: finds an adapter, and opens its device when the first kernel is compiled.
import { platform } from "#platform";
import { UNROLL_LIMITS } from "../../kernel/kernel.js";
import { type Backend, DeviceError } from "../backend.js";
import type { GpuCompiler } from "./compiler.js";

/** Some implementations, as Deno's, do not mark these drivers as fallback adapters. */
const SOFTWARE = /swiftshader|llvmpipe|lavapipe|softpipe|basic render|\bwarp\b/i;

/** The limits that bound the size of a batch. A device has only the least that WebGPU allows, unless it asks for more. */
const LIMITS = ["maxBufferSize", "maxStorageBufferBindingSize", "maxTextureDimension2D"] as const;

/** A lane has 256 registers on AMD's GPUs and 255 on NVIDIA's. An eighth is left to the driver, which is a choice. */
const REGISTERS = 224;

/** On the caller's device, else on this machine's best adapter. Otherwise a clause that says why there is none. */
export async function findWebgpu(device?: GPUDevice): Promise<Backend | string> {
  if (device) return backendOn(device.adapterInfo, () => Promise.resolve(device), false);
  const gpu = await platform.gpu();
  if (typeof gpu === "string") return gpu;
  const adapter = await gpu.requestAdapter({ powerPreference: "high-performance" }).catch(() => null);
  if (!adapter) return "no WebGPU adapter was found";
  const requiredLimits = Object.fromEntries(LIMITS.map((name) => [name, adapter.limits[name]]));
  return backendOn(adapter.info, () => adapter.requestDevice({ requiredLimits }), true);
}

/** A device that is not `owned` is the caller's, and is left open. */
function backendOn(info: GPUAdapterInfo | undefined, open: () => Promise<GPUDevice>, owned: boolean): Backend {
  // Deno gives the vendor and the device as numbers, and the name in the description.
  const model = /^\d+$/.test(info?.vendor ?? "")
    ? ""
    : [info?.vendor, info?.device || info?.architecture].filter(Boolean).join(" ");
  const name = model.replace(/-+$/, "") || info?.description || "WebGPU device";
  const description = `${model} ${info?.architecture} ${info?.description}`;
  const hardware = !info?.isFallbackAdapter && !SOFTWARE.test(description);
  let compiler: Promise<GpuCompiler> | undefined;

  async function openCompiler(): Promise<GpuCompiler> {
    // The printer and the shaders load only for a run that uses them.
    const { GpuCompiler } = await import("./compiler.js");
    const device = await open().catch((error: Error) => {
      throw new DeviceError(`the device did not open: ${error.message}`);
    });
    return new GpuCompiler(device, owned);
  }

  return {
    ...{ kind: "webgpu", name },
    hardware,
    registers: hardware ? REGISTERS : undefined,
    // SwiftShader compiles long df64 code for many minutes. Other drivers would run its loops 15 times slower.
    unrollLimit: (precision) => UNROLL_LIMITS.webgpu / (precision === "df64" && /swiftshader/i.test(name) ? 4 : 1),
    compile: async (program) => (await (compiler ??= openCompiler())).compile(program),
    dispose: () => void compiler?.then((opened) => opened.dispose()).catch(() => undefined),
  };
}
