// The CPU as a backend through the system's C compiler, which can use wider vectors than WebAssembly has.
import { platform } from "#platform";
import type { WasmPrecision } from "../codegen/wasm/abi.js";
import { type Backend, DeviceError } from "./backend.js";
import { CPU } from "./cpu.js";
import { loadLibrary, SimdExecutable } from "./simd.js";

/** The backend, or a clause that says why there is none. */
export async function findNative(): Promise<Backend | string> {
  const compiler = await platform.cCompiler();
  if (typeof compiler === "string") return compiler;
  const { vectors, vectorBytes } = compiler;
  return {
    // The same limit of unrolling gives the same program, and so the same results.
    ...{ ...CPU, kind: "native", name: `native ${vectors}` },
    async compile(program, signal) {
      const { printC } = await import("../codegen/c.js");
      const { stateRows, scratchRows } = program;
      try {
        const module = await compiler.build(printC(program, vectorBytes), signal);
        // A folder may forbid running code from it.
        loadLibrary(module);
        return new SimdExecutable({
          module,
          vectorBytes,
          precision: program.precision as WasmPrecision,
          stateRows,
          scratchRows,
        });
      } catch (error) {
        throw new DeviceError((error as Error).message);
      }
    },
  };
}
