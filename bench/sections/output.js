import { readFileSync, rmSync, statSync } from "node:fs";
import { compile, grid, logspace, parseModel } from "lanewise";
import { command, PRINT_CPU } from "../command.js";
import { CPU_F64 } from "../lanewise.js";
import { inBuild, inRepository } from "../paths.js";
import { figure, paragraph, table } from "../print.js";
import { best } from "../timing.js";

const ROWS = 1e6;
const MODEL = inRepository("models/robertson.model");

export async function output() {
  const solver = await compile(parseModel(readFileSync(MODEL, "utf8")), { ...CPU_F64, to: 1e5 });
  const solving = await best(() => solver.run({ members: grid({ k3: logspace(1e3, 1e5, ROWS / 20) }) }));
  solver.dispose();

  // Few members with many saved times cost little to solve. All of that command counts as writing.
  const file = inBuild("rows.csv");
  const flags = ["--to", 1e5, "--vary", "k3=log(1e3,1e5,1000)", "--save", `log(1,1e5,${ROWS / 1000})`];
  const args = ["run", MODEL, ...flags, "--backend", "cpu", "--out", file];
  const { user, system } = JSON.parse(command(args, { nodeFlags: PRINT_CPU }).stdout);
  const [solve, write, megabytes] = [20 * solving.seconds, (user + system) / 1e6, statSync(file).size / 1e6];
  rmSync(file);

  paragraph("A million rows of Robertson at the default tolerance, in CPU seconds.");
  table(
    ["Solving", "Writing CSV", "File, MB", "Ratio"],
    [[figure(solve), figure(write), figure(megabytes), figure(write / solve)]],
  );
}
