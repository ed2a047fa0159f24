// A million members of Lorenz's model, which are solved and drawn in one GPUBuffer. `?count=` sets their number.
import { compile, parseModel, runInto } from "lanewise";
import { pointCloud, USAGE } from "./draw.js";

const MODEL = `
param sigma = 10, rho = 28, beta = 8/3
init  x = 1, y = 0, z = 0
x' = sigma*(y - x)
y' = x*(rho - z) - y
z' = x*y - beta*z`;
const [DEFAULT_COUNT, MAX_COUNT] = [1_000_000, 10_000_000];
/** The model's time in one frame. */
const FRAME = 0.02;

const status = document.querySelector("#status")!;

/** A box of starts, in the order of x, so that the colours show how the flow mixes it. */
function starts(count: number): Float32Array<ArrayBuffer> {
  const state = new Float32Array(3 * count);
  for (let i = 0; i < count; i++)
    state.set([-15 + (30 * i) / count, 40 * Math.random() - 20, 40 * Math.random() + 5], 3 * i);
  return state;
}

async function animate(): Promise<void> {
  const count = Number(new URLSearchParams(location.search).get("count") ?? DEFAULT_COUNT);
  if (!(Number.isInteger(count) && count >= 1 && count <= MAX_COUNT)) {
    throw new Error(`The count in the address must be a whole number from 1 to ${MAX_COUNT.toLocaleString("en")}.`);
  }
  const device = await (await navigator.gpu?.requestAdapter({ powerPreference: "high-performance" }))?.requestDevice();
  if (!device) throw new Error("This page needs WebGPU, and this browser offers no adapter.");

  const usage = USAGE.STORAGE | USAGE.VERTEX | USAGE.COPY_SRC | USAGE.COPY_DST;
  const state = device.createBuffer({ size: 12 * count, usage });
  device.queue.writeBuffer(state, 0, starts(count));
  const draw = pointCloud(device, document.querySelector("canvas")!, state, count);
  const options = { to: FRAME, method: "rk4", dt: FRAME / 4, audit: false, backend: "webgpu", device } as const;
  const solver = await compile(parseModel(MODEL), options);

  const inputs = { buffer: state, names: ["x", "y", "z"], count };
  for (let frame = 1; ; frame++) {
    const { report } = await runInto(solver, { values: state, inputs });
    await new Promise(requestAnimationFrame);
    draw(0.8 + frame * FRAME * 0.1);
    status.textContent =
      `${count.toLocaleString("en")} members at t = ${(frame * FRAME).toFixed(2)}, on ${report.device}. ` +
      `${report.failed} failed. This frame read back ${report.downloadedBytes.toLocaleString("en")} bytes of counts, and no values.`;
  }
}

animate().catch((error: Error) => (status.textContent = error.message));
