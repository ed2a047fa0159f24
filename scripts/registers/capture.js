// The WGSL that a run would send to a hardware GPU.
import { create } from "webgpu";
import { solve } from "lanewise";
import { driver } from "./radv.js";

Object.assign(process.env, driver("lvp"));
// Dawn crashes if this object is collected while a device is in use.
globalThis.gpu = create([]);
const device = await (await globalThis.gpu.requestAdapter()).requestDevice();
const createShaderModule = device.createShaderModule.bind(device);
Object.defineProperty(device, "adapterInfo", { value: { vendor: "amd", architecture: "rdna-3" } });

/** The first kernel of a run. The device refuses it, so the run ends before anything is compiled. */
export async function kernelOf(model, options) {
  let kernel;
  device.createShaderModule = (descriptor) => {
    // The programs that test the device have the same entry, but no loop of steps.
    if (!/fn advance\(.*\bloop \{/s.test(descriptor.code)) return createShaderModule(descriptor);
    kernel = descriptor.code;
    throw new Error("The kernel is captured.");
  };
  await solve(model, { ...options, backend: "webgpu", device }).catch((error) => {
    if (!kernel) throw error;
  });
  return kernel;
}
