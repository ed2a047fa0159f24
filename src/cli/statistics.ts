// `run` with statistics in place of rows, `sobol` and `morris`.
import type { Solver } from "../ensemble/solver.js";
import type { Options } from "../plan/options.js";
import type { Chart } from "../plots/chart.js";
import { morris } from "../studies/morris.js";
import { sobol } from "../studies/sobol.js";
import { histogram, probability, stats } from "../studies/statistics.js";
import type { Study } from "../studies/study.js";
import { LanewiseError } from "../support/errors.js";
import { SUMMARY_FLAGS } from "./flags.js";
import type { Setup } from "./options.js";
import type { Solving, Work } from "./perform.js";
import { attended, type Plots, publish } from "./study.js";
import { every, parseCount, parseNamed, parseValues, recordOf, type Typed } from "./values.js";

function tabled<Row extends object>(
  find: (solver: Solver, options: Options) => Promise<Study<Row>>,
  draw: (plots: Plots, rows: readonly Row[]) => Chart,
  traceable = true,
): Work {
  return {
    silently: find,
    async write(solver, { options, destinations: to }: Setup) {
      const found = await attended(to, (more) => find(solver, { ...options, ...more }));
      await publish(to, found, (plots) => draw(plots, found.rows), { traceable });
      return found.report.failed > 0 ? 1 : 0;
    },
  };
}

export function studyOf(command: Solving, typed: Typed): Work {
  if (command === "sobol") return tabled(sobol, (plots, rows) => plots.sobolChart(rows), false);
  if (command === "morris") return tabled(morris, (plots, rows) => plots.morrisChart(rows), false);

  const [first, second] = [...SUMMARY_FLAGS, "--diagnostics"].filter((flag) => typed.has(flag));
  if (second) throw new LanewiseError(`${first} and ${second} ask for different tables. Give one of them.`);
  if (first === "--stats") return tabled(stats, (plots, rows) => plots.fanChart(rows));
  if (first === "--histogram") {
    const [bins] = every(typed, first, (text) => (/[,(]/.test(text) ? parseValues(text) : parseCount(text)));
    return tabled(
      (solver, options) => histogram(solver, bins, options),
      (plots, rows) => plots.histogramChart(rows),
    );
  }
  // A bare condition is numbered.
  const named = (text: string, k: number): readonly [string, string] =>
    /^[^<>!=]*=(?!=)/.test(text) ? parseNamed(text, '"high=x > 1"') : [`condition_${k + 1}`, text];
  const conditions = recordOf(typed.get(first)!.map(named), ` in ${first}`);
  return tabled(
    (solver, options) => probability(solver, conditions, options),
    (plots, rows) => plots.probabilityChart(rows),
  );
}
