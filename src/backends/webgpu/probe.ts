// WGSL lets a driver assume that no NaN occurs, and simplify away rounding errors. A kernel depends on both, however
// they are guarded, so a device is tested before it is used.
import { Builder } from "../../program/builder.js";
import { FORMATS, type Precision } from "../../program/ir.js";
import type { Real } from "../../program/values.js";
import { range } from "../../support/arrays.js";
import { DeviceError } from "../backend.js";
import { GpuExecutable } from "./executable.js";

const LANES = 64;

type Formula = (x: Real, y: Real) => Real;

/** The values of formulas of two inputs on a device, at `formula * LANES + lane`. */
async function evaluate(
  device: GPUDevice,
  precision: Precision,
  formulas: readonly Formula[],
  inputs: readonly Float64Array[],
): Promise<Float32Array | Float64Array> {
  const b = new Builder(precision);
  const given = b.lane("laneReal");
  formulas.forEach((formula, k) => b.lane("results").set(k, formula(given.get(0), given.get(1))));
  const executable = await GpuExecutable.compile(device, b.finish());
  const rows = { laneReal: 2, laneInt: 1, results: formulas.length };
  const lanes = executable.open({ lanes: LANES, rows, sharedReal: new Float64Array(1), sharedInt: new Int32Array(1) });
  try {
    inputs.forEach((values, row) => lanes.write("laneReal", row, values));
    lanes.dispatch();
    return (await lanes.read({ results: [0, formulas.length] })).results;
  } finally {
    lanes.release();
    executable.dispose();
  }
}

/** With x = 0 and y = 1e30, all but the first are NaN or infinite. */
const NONFINITE: readonly Formula[] = [
  (x, y) => x.add(y),
  (x, y) => y.div(x),
  (x, y) => x.div(x.mul(y)),
  (_, y) => y.mul(y),
  (x, y) => y.mul(y).mul(x).add(1),
  (x, y) => x.sub(y).sqrt(),
];

/** Throws a `DeviceError` unless a kernel can tell on this device that a result is NaN or infinite. */
export async function probeNonfinite(device: GPUDevice): Promise<void> {
  const tests = NONFINITE.map(
    (formula): Formula =>
      (x, y) =>
        formula(x, y).isFinite().select(1, 0),
  );
  const finite = await evaluate(device, "f32", tests, [new Float64Array(LANES), new Float64Array(LANES).fill(1e30)]);
  if (finite.some((value, i) => value !== Number(i < LANES))) {
    throw new DeviceError("its driver hides NaN or infinity, so a failed member could pass as solved");
  }
}

/** Each in the lane and on the host. A driver knows a constant while it compiles, and may treat it otherwise. */
const SUMS: readonly (readonly [Formula, (x: number, y: number) => number])[] = [
  [(x, y) => x.add(y), (x, y) => x + y],
  [(x, y) => x.add(y).opaque().sub(x).opaque().add(1), (_, y) => y + 1],
  [(x, y) => x.mul(y), (x, y) => x * y],
  [(x, y) => x.div(y), (x, y) => x / y],
  [(x) => x.sqrt(), Math.sqrt],
  [(x, y) => x.mul(0.1).add(y.mul(3)).add(1).div(7), (x, y) => (0.1 * x + 3 * y + 1) / 7],
];

/** Throws a `DeviceError` unless the device computes df64 to its last bits. */
export async function probePairs(device: GPUDevice): Promise<void> {
  const inputs = [Math.PI, Math.E].map((root) => Float64Array.from(range(LANES), (i) => root ** Math.sin(i * root)));
  const results = await evaluate(
    device,
    "df64",
    SUMS.map(([formula]) => formula),
    inputs,
  );
  const right = results.every((value, i) => {
    const truth = SUMS[Math.floor(i / LANES)][1](inputs[0][i % LANES], inputs[1][i % LANES]);
    return Math.abs(value / truth - 1) < 16 * FORMATS.df64.epsilon;
  });
  if (!right) throw new DeviceError("its driver does not keep the rounding errors that df64 needs");
}
