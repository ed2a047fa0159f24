// The library's chart of a frame, with the page's title for it and its main numbers.
import { fromPlain, type Result } from "lanewise";
import { type Chart, chartOf } from "lanewise/plots";
import type { Frame } from "../solve/messages.js";
import { counted, figure, grouped } from "./figures.js";

/** A table with its heading first. */
export type Numbers = readonly (readonly (string | number)[])[];

/** The last value of a column that each member has. */
function lastValues(result: Result, name: string): number[] {
  const { length } = result.times;
  const values = result.values(name);
  return Array.from(
    { length: result.count },
    (_, member) =>
      values
        .subarray(member * length, (member + 1) * length)
        .findLast((x, k) => result.has(member, k) && !Number.isNaN(x)) ?? NaN,
  );
}

export function figureOf({ spec, picture, report }: Frame): { chart: Chart; numbers: Numbers } {
  const [name, members] = [spec.columns?.[0] ?? "", counted(report.members, "member")];
  const atOneTime = `at t = ${figure(spec.to ?? NaN)}, ${members}`;
  const titled = (chart: Chart, title: string, ...numbers: Numbers): ReturnType<typeof figureOf> => ({
    chart: { ...chart, title },
    numbers,
  });

  switch (picture.table) {
    case "stats": {
      const rows = picture.rows.filter((row) => !spec.sens || row.name !== name);
      const last = [...new Set(rows.map((row) => row.name))].map((column) => {
        const own = rows.filter((row) => row.name === column);
        const { t, q05, q50, q95, mean } = own.findLast(({ count }) => count > 0) ?? own.at(-1)!;
        return [column, t, q05, q50, q95, mean];
      });
      const chart = chartOf({ rows }, { members: fromPlain(picture.members) });
      const title = `${spec.sens ? "Sensitivities of " : ""}${name} over time, ${members}`;
      return titled(chart, title, ["", "t", "5 %", "median", "95 %", "mean"], ...last);
    }
    case "histogram": {
      const bins = picture.rows.filter(({ low, high }) => Number.isFinite(low) && Number.isFinite(high));
      const [all, within] = [picture.rows, bins].map((some) => some.reduce((sum, { count }) => sum + count, 0));
      const row = [name, bins[0]?.low ?? NaN, bins.at(-1)?.high ?? NaN, grouped(within), grouped(all - within)];
      return titled(chartOf(picture), `${name} ${atOneTime}`, ["", "from", "to", "members within", "outside"], row);
    }
    case "sobol": {
      const rows = picture.rows.map(({ input, first, total }) => [input, first, total]);
      return titled(chartOf(picture), `What makes ${name} vary ${atOneTime}`, ["", "first order", "total"], ...rows);
    }
    case "fit": {
      const { converged, reachedBest, starts, observations } = picture.report;
      const title = `Fit to ${counted(observations, "value")}: ${converged ? `${reachedBest} of ${starts} starts agree` : "not converged"}`;
      const rows = picture.rows.map((row) => [row.name, row.estimate, row.stderr]);
      return titled(chartOf(picture), title, ["", "estimate", "standard error"], ...rows);
    }
    case "heat":
      return titled(
        chartOf(picture),
        `${name} ${atOneTime}`,
        ["", "least", "greatest"],
        [name, picture.value.low, picture.value.high],
      );
    case "phase": {
      const [result, [x, y]] = [fromPlain(picture.result), spec.columns!];
      const rows = [x, y].map((column) => {
        const ends = lastValues(result, column).filter((_, member) => /^(ok|stopped)$/.test(result.status(member)));
        return [column, Math.min(...ends), Math.max(...ends)];
      });
      return { chart: chartOf(result, { phase: [x, y] }), numbers: [["At the end", "least", "greatest"], ...rows] };
    }
    case "member": {
      const [result, [x, y]] = [fromPlain(picture.result), Object.entries(spec.set!)];
      const title = `The member with ${[x, y].map(([input, value]) => `${input} = ${figure(value!, 4)}`).join(" and ")}`;
      const row = [result.status(0), x[1]!, y[1]!, result.reached[0], lastValues(result, name)[0]];
      return titled(chartOf(result), title, ["status", x[0], y[0], "reached t", `last ${name}`], row);
    }
  }
}
