import { command } from "../command.js";
import { paragraph, table } from "../print.js";
import { PROBLEMS } from "../problems.js";

const RUNS = 5;

export function start() {
  const { file, to } = PROBLEMS.find(({ id }) => id === "robertson");
  const times = Array.from({ length: RUNS }, () => command(["run", file, "--to", to]).seconds).sort((a, b) => a - b);
  const [best, median, worst] = [times[0], times[RUNS >> 1], times.at(-1)];
  paragraph(`One member of Robertson with default settings, from the shell. Wall seconds of ${RUNS} runs.`);
  table(["Best", "Worst", "Median"], [[...[best, worst, median].map((seconds) => seconds.toFixed(2))]]);
}
