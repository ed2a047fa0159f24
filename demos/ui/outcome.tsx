// How a run goes, and what went wrong in it.
import type { Failure, Report } from "lanewise";
import type { JSX } from "preact";
import { counted, figure, grouped } from "./figures.js";
import { isOutdated, runAgain, shownRunner } from "../state/solving.js";
import { lastParse, settings } from "../state/store.js";
import { BACKEND_NAMES } from "./backends.js";
import { inPageWords } from "./wording.js";

function Progress(): JSX.Element {
  const runner = shownRunner.value;
  const running = runner.state.value.kind === "running";
  return <progress aria-label="Members solved" class={running ? "" : "idle"} value={runner.share.value} />;
}

function facts({ backend, device, precision, method, members, solveMs }: Report): string {
  const rate = Number(((1000 * members) / Math.max(solveMs, 0.1)).toPrecision(2));
  const speed = members > 1 ? [`${grouped(rate)} members a second`] : [];
  return [`${BACKEND_NAMES[backend]} (${device})`, precision, method, ...speed].join(" · ");
}

export function Status(): JSX.Element {
  const runner = shownRunner.value;
  const frame = isOutdated.value ? undefined : runner.frame.value;
  const report = frame?.report;
  // A fit is not run again when the settings come back to what they were.
  const kind = runner.state.value.kind === "stopped" && frame?.isFinal ? "done" : runner.state.value.kind;
  const stopped = settings.value.view === "fit" ? "Not fitted to these settings" : "Stopped";
  const word = { running: report ? "Refining" : "Solving", done: "Done", stopped, unready: "", error: "Not solved" }[
    kind
  ];
  return (
    <div id="status" data-state={kind}>
      <Progress />
      <b>{word}</b>
      <span title={report && inPageWords(`Chosen because ${report.reason}`)}>{report && facts(report)}</span>
      {kind === "running" && <button onClick={() => runner.stop()}>Stop</button>}
      {(kind === "stopped" || kind === "error") && !lastParse.value?.fault && (
        <button onClick={runAgain}>Run again</button>
      )}
    </div>
  );
}

const span = ([a, b]: readonly [number, number]): string =>
  a === b ? figure(a, 4) : `${figure(a, 4)} to ${figure(b, 4)}`;

function describe({ reached, inputs, advice }: Failure): string {
  const where = Object.entries(inputs).map(([name, range]) => `${name} = ${span(range)}`);
  return ` at t = ${span(reached)}${where.length > 0 ? `, for ${where.join(", ")}` : ""}. ${inPageWords(advice)}`;
}

export function Troubles({ report: { failures, warnings } }: { report: Report }): JSX.Element {
  return (
    <ul class="troubles">
      {failures.map((failure) => (
        <li class="problem">
          <b>
            {counted(failure.count, "member")} failed ({failure.status})
          </b>
          {describe(failure)}
        </li>
      ))}
      {warnings.map((warning) => (
        <li class="hint">{inPageWords(warning)}</li>
      ))}
    </ul>
  );
}
