import type { Audit, Failure, Report } from "../ensemble/result.js";
import { aligned, counted, duration, short, whole } from "../support/figures.js";
import { respell } from "./flags.js";

const MAX_INPUTS_SHOWN = 8;

function span(name: string, [least, greatest]: readonly [number, number]): string {
  const [from, to] = [short(least), short(greatest)];
  return from === to ? `${name} = ${from}` : `${name} from ${from} to ${to}`;
}

function failureLines({ status, count, member, inputs, reached, advice }: Failure, traceable: boolean): string[] {
  const spans = Object.entries(inputs).map(([name, range]) => span(name, range));
  if (spans.length > MAX_INPUTS_SHOWN) {
    spans.splice(MAX_INPUTS_SHOWN, Infinity, `and ${spans.length - MAX_INPUTS_SHOWN} more (see --report)`);
  }
  const rows = [
    ...(spans.length > 0 ? [["inputs", spans.join(", ")]] : []),
    ["reached", span("t", reached)],
    ["advice", respell(advice)],
    ...(traceable ? [["steps", `lanewise run with --trace ${member} lists them`]] : []),
  ];
  const which = count === 1 ? `member ${member}` : `the first is member ${member}`;
  return [`${counted(count, "member")} failed with status ${status} (${which})`, ...aligned(rows, "  ")];
}

function outcome({ members, stopped, failed }: Report): string {
  const ok = members - stopped - failed;
  if (ok === members) return members === 1 ? "ok" : "all ok";
  if (stopped === members) return members === 1 ? "stopped" : "all stopped";
  return Object.entries({ ok, stopped, failed })
    .filter(([word, count]) => count > 0 || word === "ok")
    .map(([word, count]) => `${whole(count)} ${word}`)
    .join(", ");
}

function auditLine({ verdict, members, error }: Audit): string {
  if (verdict === "unchecked") return "no member could be compared";
  const word = verdict === "accurate" ? "as the tolerance allows" : "see the warning";
  return `largest error ${short(error, 2)} in ${counted(members, "member")} solved again by another method: ${word}`;
}

/** What a person wants to know after a run. `output` says what was written where. */
export function summary(
  report: Report,
  output: { rows?: number; to: string; report?: string; plot?: string; traceable?: boolean },
  heading?: readonly string[],
): string {
  const { members, retried, steps, solveMs } = report;
  const rate = (1000 * members) / solveMs;
  const speed =
    members > 1 && solveMs > 0
      ? ` (${rate < 100 ? short(rate, 2) : whole(Number(rate.toPrecision(3)))} members a second)`
      : "";
  const tolerance = report.rtol === undefined ? "" : `, rtol ${short(report.rtol)}`;
  const sens = report.sensMethod ? `, ${report.sensMethod} sensitivities` : "";
  const each = members > 1 ? ` (${whole(steps / members)} a member)` : "";
  const files = [
    `${output.rows === undefined ? "ranges" : counted(output.rows, "row")} to ${output.to}`,
    ...(output.report ? [`the report to ${output.report}`] : []),
    ...(output.plot ? [`the plot to ${output.plot}`] : []),
  ];
  const rows = [
    ["backend", `${report.backend} in ${report.precision} on ${report.device}`],
    ["why", respell(report.reason)],
    [
      "method",
      `${report.method}, ${report.stepping} steps${tolerance}${sens}; compiled in ${duration(report.compileMs)}`,
    ],
    ["steps", `${whole(steps)} accepted${each}, ${whole(report.rejected)} rejected`],
    ...(retried > 0 ? [["retried", `${counted(retried, "member")}, in f64 on the CPU`]] : []),
    ...(report.audit ? [["audit", auditLine(report.audit)]] : []),
    ["output", files.join(", ")],
  ];
  const lines = [
    ...(heading ?? [`${counted(members, "member")} in ${duration(solveMs)}${speed}: ${outcome(report)}`]),
    ...aligned(rows, "  "),
    ...report.warnings.map((warning) => `warning: ${respell(warning)}`),
    ...report.failures.flatMap((failure) => failureLines(failure, output.traceable ?? false)),
  ];
  return `${lines.join("\n")}\n`;
}
