import { SimdExecutable } from "../../src/backends/simd.js";
import { GpuExecutable } from "../../src/backends/webgpu/executable.js";
import { printWasm } from "../../src/codegen/wasm/print.js";
import { Builder } from "../../src/program/builder.js";

/**
 * Runs `build(builder, ...inputs)` with one lane for each row of the input columns.
 * It returns reals, and the result has one array for each.
 */
export async function runProgram(target, columns, build, transform = (program) => program) {
  const b = new Builder(target.precision);
  const outputs = build(b, ...columns.map((_, i) => b.lane("laneReal").get(i)));
  outputs.forEach((value, i) => b.lane("results").set(i, value));
  const program = transform(b.finish());

  const { device } = await target.options();
  const executable = device
    ? await GpuExecutable.compile(device, program)
    : new SimdExecutable({ ...program, vectorBytes: 16, module: await WebAssembly.compile(printWasm(program)) });
  const count = columns[0].length;
  const lanes = executable.open({
    lanes: count,
    rows: { laneReal: columns.length, laneInt: 1, results: outputs.length },
    sharedReal: Float64Array.from(program.sharedReal),
    sharedInt: Int32Array.from(program.sharedInt),
  });
  columns.forEach((column, i) => lanes.write("laneReal", i, Float64Array.from(column)));
  lanes.dispatch();
  const { results } = await lanes.read({ results: [0, outputs.length] });
  return outputs.map((_, i) => Array.from(results.subarray(i * lanes.stride, i * lanes.stride + count)));
}
