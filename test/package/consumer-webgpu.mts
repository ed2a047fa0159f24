// Compiled with WebGPU's real types, which the package's empty stand-ins must not hide or contradict.
import type { Options } from "lanewise";

const device = await (await navigator.gpu.requestAdapter())!.requestDevice();
export const options: Options = { device };
export const buffer: GPUBuffer = options.device!.createBuffer({ size: 4, usage: GPUBufferUsage.STORAGE });
export const size: number = buffer.size;

// @ts-expect-error A buffer is not a device.
export const wrong: Options = { device: buffer };
