// What the host adds to a run on a GPU, which can be measured without one.
import { readFileSync } from "node:fs";
import { compile, grid, linspace, logspace, parseModel, sample, stats, uniform } from "lanewise";
import { shooting } from "lanewise/control";
import { create } from "webgpu";
import { WEBGPU } from "../lanewise.js";
import { inRepository } from "../paths.js";
import { figure, paragraph, table } from "../print.js";

const COUNT = 2 ** 21;
/** A fast GPU is given batches of at least this size. */
const BATCH = 2 ** 17;
const TIMER_MS = 100;

const modelOf = (name) => parseModel(readFileSync(inRepository(`models/${name}.model`), "utf8"));

/** The CPU nanoseconds of this thread alone, since a software driver computes on others. It needs Linux. */
const threadTime = () => Number(readFileSync("/proc/thread-self/schedstat", "utf8").split(" ")[0]);

async function perMember(work) {
  let [best, report] = [Infinity];
  for (let run = 0; run < 4; run++) {
    const started = threadTime();
    report = (await work())?.report;
    best = Math.min(best, threadTime() - started);
  }
  return [best, report?.uploadedBytes, report?.downloadedBytes].map((x) => (x === undefined ? "" : figure(x / COUNT)));
}

async function hostTimes(device) {
  const model = modelOf("lorenz");
  // Two steps, so that the host does not spend its time waiting for a software driver.
  const options = { ...WEBGPU, device, method: "rk4", dt: 0.001 };
  const solver = await compile(model, { ...options, to: 0.002, chunkSize: BATCH });
  const shooter = await shooting(model, options);
  const starts = new Float64Array(3 * COUNT).map((_, i) => 1 + (i % 7));
  const works = {
    "`solve`": () => solver.run({ members: grid({ rho: linspace(0, 21, COUNT) }) }),
    "`stats`": () => stats(solver, { members: sample({ rho: uniform(0, 21) }, { count: COUNT }) }),
    "A shooting interval": () => shooter.run({ starts, from: 0, to: 0.002 }),
    "Filling fresh memory of the size of a result": () => void new Uint8Array(52 * COUNT).fill(1),
  };
  const rows = [];
  for (const [name, work] of Object.entries(works)) rows.push([name, ...(await perMember(work))]);
  solver.dispose();
  shooter.dispose();
  table(["Run", "Host, ns", "Bytes up", "Bytes down"], rows);
}

/** Times each submission, and with `polled` delays each read-back to the next tick of a timer, as Firefox does. */
function watched(device, polled) {
  const seen = { longest: 0, lastDone: 0 };
  const createBuffer = device.createBuffer.bind(device);
  device.createBuffer = (descriptor) => {
    const buffer = createBuffer(descriptor);
    const map = buffer.mapAsync.bind(buffer);
    buffer.mapAsync = async (...args) => {
      const submitted = performance.now();
      await map(...args);
      // Submissions run in order, so this one began when the last was done.
      seen.longest = Math.max(seen.longest, performance.now() - Math.max(submitted, seen.lastDone));
      seen.lastDone = performance.now();
      if (polled) await new Promise((resume) => setTimeout(resume, TIMER_MS - (performance.now() % TIMER_MS)));
    };
    return buffer;
  };
  return seen;
}

async function dispatchTimes(newDevice) {
  const sweep = { to: 1e5, members: grid({ k3: logspace(1e3, 1e5, 1e6) }), rtol: 1e-3 };
  const chain = Array.from({ length: 2000 }, (_, i) => `init u${i} = 1\nu${i}' = ${i ? `u${i - 1}^2` : 0} - 50*u${i}`);
  const rows = [];
  for (const [name, model, options, polled] of [
    ["A million members of Robertson", modelOf("robertson"), sweep, false],
    ["The same, with a timer of 100 ms", modelOf("robertson"), sweep, true],
    ["One member of 2,000 unknowns", parseModel(chain.join("\n")), { to: 1 }, false],
  ]) {
    const device = await newDevice();
    const seen = watched(device, polled);
    const solver = await compile(model, { ...WEBGPU, ...options, device, audit: false });
    // The first dispatch, in which a driver may compile, has been made.
    seen.longest = 0;
    rows.push([name, figure((await solver.run()).report.solveMs / 1000), figure(seen.longest)]);
    device.destroy();
  }
  table(["Run", "Wall, s", "Longest dispatch, ms"], rows);
}

// Dawn crashes if this is collected.
let gpu;

export async function host({ adapter }) {
  if (!adapter) throw new Error("This section needs a WebGPU adapter.");
  gpu ??= create([]);
  const newDevice = async () => (await gpu.requestAdapter()).requestDevice();
  paragraph(
    `CPU time of the calling thread and bytes, for each of ${COUNT} members of Lorenz, with the default audit.`,
  );
  await hostTimes(await newDevice());
  await dispatchTimes(newDevice);
}
