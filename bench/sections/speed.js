import { readFileSync } from "node:fs";
import { coldCompile } from "../command.js";
import { CLOCKS, CPU_F32, CPU_F64, lanewiseOn, reaches, WEBGPU } from "../lanewise.js";
import { measurer, referenceOf } from "../measure.js";
import { PEER_CAVEATS, peerOf } from "../peer.js";
import { figure, micros, paragraph, power, table } from "../print.js";
import { PROBLEMS, SENSITIVITY_PROBLEMS } from "../problems.js";

const HEADING = ["Problem", "Error bound", "Solver", "Method", "rtol", "Error", "µs per member", "Ratio", "Compile, s"];

const cells = ({ rtol, error, seconds }) => [power(rtol), power(error), micros(seconds)];

async function rowsOf(problem, backends) {
  const peer = peerOf(problem);
  const reference = await referenceOf(peer);
  const measurePeer = measurer(peer, reference, problem);
  const rows = [];
  for (const error of problem.goals) {
    const theirs = await measurePeer(error);
    if (!theirs) throw new Error(`${problem.peer} does not reach an error of ${power(error)} on ${problem.name}.`);
    rows.push([power(error), problem.peer, "BDF", ...cells(theirs)]);

    for (const { label, options, clock } of backends) {
      if (!reaches(options, error)) continue;
      const contender = await lanewiseOn(problem, options, clock);
      const ours = await measurer(contender, reference, problem)(error);
      if (ours) {
        const method = await contender.method(ours.rtol);
        const ratio = theirs.seconds / ours.seconds;
        const { seconds } = coldCompile(readFileSync(problem.file, "utf8"), { ...options, method, sens: problem.sens });
        // Native code would come from its cache here.
        const compiling = options.backend === "native" ? "" : seconds.toFixed(2);
        rows.push([power(error), label, method, ...cells(ours), figure(ratio), compiling]);
      } else {
        rows.push([power(error), label, "", "", "not reached"]);
      }
      contender.dispose();
    }
  }
  return rows;
}

export const speed = (setting) => compare(PROBLEMS, setting);
export const sensitivities = (setting) => compare(SENSITIVITY_PROBLEMS, setting);

async function compare(problems, { adapter }) {
  const backends = [
    { label: "CPU f64", options: CPU_F64 },
    { label: "Native f64", options: { ...CPU_F64, backend: "native" } },
    { label: "CPU f32", options: CPU_F32 },
    ...(adapter ? [{ label: adapter.label, options: WEBGPU, clock: adapter.hardware ? CLOCKS.wall : CLOCKS.cpu }] : []),
  ];
  paragraph("CPU time of all threads, with the default method. The ratio is the peer's time over lanewise's.");
  if (adapter?.hardware) paragraph("The GPU rows are wall time, since a GPU's work is not CPU time.");
  const rows = [];
  for (const problem of problems) rows.push(...(await rowsOf(problem, backends)).map((row) => [problem.name, ...row]));
  table(HEADING, rows);
  for (const peer of new Set(problems.map(({ peer }) => peer))) paragraph(PEER_CAVEATS[peer]);
}
