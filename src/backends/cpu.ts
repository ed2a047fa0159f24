// The CPU as a backend: programs are printed as WebAssembly with SIMD.
import { VECTOR_BYTES, type WasmPrecision } from "../codegen/wasm/abi.js";
import { printWasm } from "../codegen/wasm/print.js";
import { UNROLL_LIMITS } from "../kernel/kernel.js";
import type { Backend } from "./backend.js";
import { SimdExecutable } from "./simd.js";

export const CPU: Backend = {
  kind: "cpu",
  name: "WebAssembly SIMD",
  hardware: true,
  unrollLimit: () => UNROLL_LIMITS.cpu,
  async compile(program) {
    const { stateRows, scratchRows } = program;
    const module = await WebAssembly.compile(printWasm(program));
    return new SimdExecutable({
      module,
      vectorBytes: VECTOR_BYTES,
      precision: program.precision as WasmPrecision,
      stateRows,
      scratchRows,
    });
  },
  dispose: () => undefined,
};

export const cpuName = ({ name }: Backend, threads: number): string =>
  `${name}, ${threads} thread${threads === 1 ? "" : "s"}`;
