import { readFileSync, rmSync } from "node:fs";
import { parse } from "csv-parse/sync";
import { compile, grid, logspace, loguniform, parseModel, sample, stats } from "lanewise";
import { command } from "../command.js";
import { CLOCKS, CPU_F64, WEBGPU } from "../lanewise.js";
import { inBuild, inRepository } from "../paths.js";
import { figure, micros, paragraph, power, table } from "../print.js";

const NARROW = "param k = 0\ninit x = 1000 + k\nx' = 0";

function narrow({ backend, precision }, count) {
  const file = inBuild("narrow.csv");
  const flags = ["--to", 1, "--dt", 1, "--method", "rk4", "--backend", backend, "--precision", precision];
  const args = ["run", "-", ...flags, "--sample", "k=normal(0,0.01)", "--count", count, "--stats", "--out", file];
  const nodeFlags = ["--import", new URL("../report-peak.js", import.meta.url).href];
  const { stdout, seconds } = command(args, { nodeFlags, input: NARROW });
  const [{ mean, sd }] = parse(readFileSync(file), { columns: true });
  rmSync(file);
  return { peak: Number(stdout) / 1e6, seconds, mean: Math.abs(mean - 1000), sd: 100 * Math.abs(sd / 0.01 - 1) };
}

async function overhead(options, count) {
  const model = parseModel(readFileSync(inRepository("models/robertson.model"), "utf8"));
  const solver = await compile(model, { ...options, to: 1e5, save: logspace(0.1, 1e5, 20) });
  const works = [
    async () => {
      for await (const chunk of await solver.stream({ members: grid({ k3: logspace(1e3, 1e5, count) }) })) void chunk;
    },
    () => stats(solver, { members: sample({ k3: loguniform(1e3, 1e5) }, { count }) }),
  ];
  const best = [Infinity, Infinity];
  for (const k of [0, 1, 0, 1]) {
    const started = CLOCKS.cpu();
    await works[k]();
    best[k] = Math.min(best[k], (CLOCKS.cpu() - started) / count);
  }
  solver.dispose();
  const added = 100 * (best[1] / best[0] - 1);
  return [...best.map(micros), added.toFixed(0)];
}

export async function statistics({ adapter }) {
  const backends = [["CPU f64", CPU_F64], ...(adapter ? [[adapter.label, WEBGPU]] : [])];
  paragraph("Robertson with 20 saved times at the default tolerance, 200,000 members. CPU microseconds per member.");
  const rows = [];
  for (const [label, options] of backends) rows.push([label, ...(await overhead(options, 200_000))]);
  table(["Backend", "Sorted sweep", "Sample with statistics", "Added, %"], rows);

  paragraph(
    "The command with `--stats`, on 100 million values near 1000 that spread by 0.01. Growth is from 1 million.",
  );
  table(
    ["Backend", "Wall, s", "Peak, MB", "Growth", "Error of mean", "Error of sd, %"],
    backends.map(([label, options]) => {
      const [small, { seconds, peak, mean, sd }] = [1e6, 1e8].map((count) => narrow(options, count));
      return [label, figure(seconds), figure(peak), figure(peak / small.peak), power(mean), power(sd)];
    }),
  );
}
