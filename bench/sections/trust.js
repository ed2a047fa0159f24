// What df64 and the audit cost.
import { readFileSync } from "node:fs";
import { compile, grid, parseModel, solve } from "lanewise";
import { CLOCKS, CPU_F32, WEBGPU } from "../lanewise.js";
import { figure, paragraph, table } from "../print.js";
import { PROBLEMS, SENSITIVITY_PROBLEMS, VAN_DER_POL } from "../problems.js";
import { best } from "../timing.js";

const modelOf = ({ file }) => parseModel(readFileSync(file, "utf8"));

async function nanosEach(problem, precision, clock) {
  const { to, sens, swept, sweep, scale } = problem;
  const settings = { ...WEBGPU, precision, to, sens, rtol: 1e-4, atol: 1e-4 * scale };
  const solver = await compile(modelOf(problem), settings);
  const { seconds, value } = await best(() => solver.run({ members: grid({ [swept]: sweep(4096) }) }), clock);
  solver.dispose();
  const { steps, rejected, failed, retried } = value.report;
  if (failed + retried > 0) throw new Error(`A member of ${problem.name} failed in ${precision}.`);
  return (1e9 * seconds) / (steps + rejected);
}

export async function df64({ adapter }) {
  if (!adapter) return;
  paragraph(`Nanoseconds for each step on ${adapter.label}, with 4,096 members at an rtol of 1e-4.`);
  const clock = adapter.hardware ? CLOCKS.wall : CLOCKS.cpu;
  const rows = [];
  for (const problem of [...PROBLEMS.slice(0, 4), VAN_DER_POL, SENSITIVITY_PROBLEMS[0]]) {
    const [single, pair] = [await nanosEach(problem, "f32", clock), await nanosEach(problem, "df64", clock)];
    rows.push([problem.name, figure(single), figure(pair), figure(pair / single)]);
  }
  table(["Problem", "f32", "df64", "Ratio"], rows);
}

export async function audit() {
  const [robertson] = PROBLEMS;
  const members = grid({ k3: robertson.sweep(2e6) });
  const { report } = await solve(modelOf(robertson), { ...CPU_F32, to: robertson.to, members, audit: true });
  const added = (100 * report.audit.ms) / report.solveMs;
  paragraph("2 million members of Robertson in f32 on the CPU. Wall seconds.");
  table(
    ["Solving", "Audit", "Added, %"],
    [[figure(report.solveMs / 1e3), figure(report.audit.ms / 1e3), figure(added)]],
  );
}
