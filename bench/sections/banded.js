import { compile, grid, linspace, parseModel } from "lanewise";
import { brusselator } from "../brusselator.js";
import { CPU_F64 } from "../lanewise.js";
import { figure, paragraph, table } from "../print.js";
import { best } from "../timing.js";

async function nanosEach(unknowns) {
  const solver = await compile(parseModel(brusselator(unknowns / 2)), { ...CPU_F64, to: 10, threads: 1 });
  const members = grid({ B: linspace(2.5, 3.5, 40_000 / unknowns) });
  const { seconds, value } = await best(() => solver.run({ members, columns: ["u1"] }));
  solver.dispose();
  return (1e9 * seconds) / (value.report.steps + value.report.rejected) / unknowns;
}

export async function banded() {
  paragraph("The Brusselator with diffusion, on the CPU in f64. CPU nanoseconds for each step and unknown.");
  const [small, large] = [await nanosEach(200), await nanosEach(2000)];
  table(["200 unknowns", "2,000 unknowns", "Ratio"], [[figure(small), figure(large), figure(large / small)]]);
}
