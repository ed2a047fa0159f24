// The results as Markdown, to paste anywhere.
import { figure, grouped } from "../ui/figures.js";
import type { Measurement } from "./worker.js";

/** The largest error that counts as a right answer. */
export const BOUND = 1e-3;

const HEADING = [
  "Problem",
  "Method",
  "Members",
  "Check",
  "Error",
  "Compile, ms",
  "Best, ms",
  "Worst, ms",
  "µs a member",
];

export interface Row {
  readonly title: string;
  /** Or why there is none. */
  readonly outcome: Measurement | string;
}

const isRight = ({ report, error }: Measurement): boolean => report.failed === 0 && error <= BOUND;

/** Why not all problems have a time. Nothing, if they have. */
export function complaintOf(rows: readonly Row[]): string | undefined {
  const errors = rows.flatMap(({ outcome }) => (typeof outcome === "string" ? outcome : []));
  const wrong = rows.filter(({ outcome }) => typeof outcome !== "string" && !isRight(outcome));
  const sentences = [
    ...(errors.length > 0 ? [`${errors.length} of ${rows.length} problems did not run.`, ...new Set(errors)] : []),
    ...(wrong.length > 0 ? [`${wrong.length} of ${rows.length} problems gave wrong answers.`] : []),
  ];
  return sentences.join(" ") || undefined;
}

function cellsOf(title: string, measurement: Measurement): string[] {
  const { report, error, compileMs, ms } = measurement;
  const head = [title, report.method, grouped(report.members)];
  // A time for a wrong answer would mislead.
  if (!isRight(measurement)) return [...head, `WRONG, ${report.failed} failed`, figure(error, 2)];
  const [best, worst] = [Math.min(...ms), Math.max(...ms)];
  const times = [compileMs, best, worst].map((time) => time.toFixed(0));
  return [...head, "ok", figure(error, 2), ...times, figure((1000 * best) / report.members, 3)];
}

export function textOf(rows: readonly Row[], adapter: string): string {
  const measured = rows.flatMap(({ title, outcome }) => (typeof outcome === "string" ? [] : [{ title, outcome }]));
  const cells = [HEADING, ...measured.map(({ title, outcome }) => cellsOf(title, outcome))];
  const widths = HEADING.map((_, k) => Math.max(...cells.map((row) => row[k]?.length ?? 0)));
  const line = (row: string[]): string => `| ${widths.map((width, k) => (row[k] ?? "").padEnd(width)).join(" | ")} |`;
  const devices = new Set(
    measured.map(({ outcome: { report } }) => `${report.backend} (${report.device}), ${report.precision}`),
  );
  return [
    `Device: ${[...devices].join("; ") || "none"}`,
    `WebGPU adapter: ${adapter}`,
    `Browser: ${navigator.userAgent}, ${navigator.hardwareConcurrency} cores`,
    "",
    ...cells
      .toSpliced(
        1,
        0,
        widths.map((width) => "-".repeat(width)),
      )
      .map(line),
    ...rows.flatMap(({ title, outcome }) =>
      typeof outcome === "string" ? ["", `${title} did not run: ${outcome}`] : [],
    ),
  ].join("\n");
}
