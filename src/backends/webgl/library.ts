// Loads gpu.js, when a run first needs it.
import { DeviceError } from "../backend.js";

/** What is used of gpu.js. Its own declarations leave some of this out. */
export interface Texture {
  renderRawOutput(): Float32Array;
}

export interface Kernel {
  (words: Float32Array): Record<string, Texture>;
  readonly kernel: { readonly program: WebGLProgram };
  setOutput(size: number[]): void;
  destroy(): void;
}

export type Library = new (settings: object) => { createKernel(source: string, settings: object): Kernel };

let loading: Promise<Library> | undefined;

async function load(): Promise<Library> {
  // Its browser bundle takes the global name `GPU`, which is WebGPU's.
  const before = Object.getOwnPropertyDescriptor(globalThis, "GPU");
  try {
    const { default: library } = (await import("gpu.js")) as unknown as { default: { GPU: Library } };
    return library.GPU;
  } catch (error) {
    loading = undefined;
    throw new DeviceError(`gpu.js did not load: ${(error as Error).message}`);
  } finally {
    if (before) Object.defineProperty(globalThis, "GPU", before);
  }
}

export const loadLibrary = (): Promise<Library> => (loading ??= load());
