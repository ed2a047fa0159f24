// npm run bench [-- SECTION...]. docs/benchmark.md describes the method.
import { availableParallelism, cpus, loadavg } from "node:os";
import { chooseAdapter } from "./adapter.js";
import { paragraph } from "./print.js";
import { accuracy } from "./sections/accuracy.js";
import { banded } from "./sections/banded.js";
import { column } from "./sections/column.js";
import { compile } from "./sections/compile.js";
import { curves } from "./sections/curves.js";
import { dashboard } from "./sections/dashboard.js";
import { fit } from "./sections/fit.js";
import { host } from "./sections/host.js";
import { lorenz } from "./sections/lorenz.js";
import { memory } from "./sections/memory.js";
import { methods } from "./sections/methods.js";
import { output } from "./sections/output.js";
import { queue } from "./sections/queue.js";
import { shooting } from "./sections/shooting.js";
import { sensitivities, speed } from "./sections/speed.js";
import { start } from "./sections/start.js";
import { statistics } from "./sections/statistics.js";
import { threads } from "./sections/threads.js";
import { audit, df64 } from "./sections/trust.js";
import { uneven } from "./sections/uneven.js";

const SECTIONS = {
  speed: { run: speed, title: "Speed at equal error" },
  curves: { run: curves, title: "Work and precision" },
  sensitivities: { run: sensitivities, title: "Sensitivities at equal error" },
  lorenz: { run: lorenz, title: "Lorenz with fixed steps" },
  host: { run: host, title: "The host's share of a GPU run" },
  df64: { run: df64, title: "The cost of df64" },
  audit: { run: audit, title: "The cost of the audit" },
  uneven: { run: uneven, title: "An uneven sweep" },
  output: { run: output, title: "Writing rows" },
  banded: { run: banded, title: "A banded model" },
  threads: { run: threads, title: "Threads" },
  compile: { run: compile, title: "Compiling a large model" },
  start: { run: start, title: "Start-up" },
  memory: { run: memory, title: "Memory" },
  statistics: { run: statistics, title: "Statistics" },
  dashboard: { run: dashboard, title: "The dashboard" },
  fit: { run: fit, title: "Fitting" },
  shooting: { run: shooting, title: "A shooting batch" },
  queue: { run: queue, title: "The queue", onRequest: true },
  column: { run: column, title: "A stepped gradient", onRequest: true },
  accuracy: { run: accuracy, title: "Errors of sensitivities", onRequest: true },
  methods: { run: methods, title: "Methods", onRequest: true },
};

const names = Object.keys(SECTIONS);
const asked = process.argv.slice(2);
const unknown = asked.find((name) => !names.includes(name));
if (unknown !== undefined) {
  console.error(`error: There is no section "${unknown}". Choose from: ${names.join(", ")}.`);
  process.exit(2);
}

// Mesa's disk cache would hide the compile time from every run but the first.
process.env.MESA_SHADER_CACHE_DISABLE = "true";

const load = loadavg()[0].toFixed(1);
const adapter = chooseAdapter();
paragraph(
  `${cpus()[0]?.model.trim()}, ${availableParallelism()} cores, load ${load} at the start. Node ${process.versions.node}.\n` +
    (adapter
      ? `WebGPU: ${adapter.label} (${adapter.name}).`
      : "No WebGPU adapter was found, so its rows are left out."),
);

// One section that cannot run, as without SUNDIALS, does not stop the others.
for (const name of asked.length > 0 ? asked : names.filter((name) => !SECTIONS[name].onRequest)) {
  paragraph(`### ${SECTIONS[name].title}`);
  try {
    await SECTIONS[name].run({ adapter });
  } catch (error) {
    console.error(`error: ${error.message}\n`);
    process.exitCode = 1;
  }
}
// A GPU driver may hold the event loop open.
process.stdout.write("", () => process.exit());
