// The chart, with all that says whether it can be trusted.
import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { commandOf } from "../solve/command.js";
import type { Frame } from "../solve/messages.js";
import { axesOf } from "../solve/spec.js";
import { served, servedTrouble } from "../state/served.js";
import { applyEstimates, isOutdated, memberRunner, shownRunner } from "../state/solving.js";
import { notice, origin, lastParse, settings } from "../state/store.js";
import { saveCsv, saveSvg } from "./download.js";
import { CopyButton } from "./fields.js";
import { Figure } from "./figure.js";
import { counted } from "./figures.js";
import { Troubles } from "./outcome.js";
import { picking } from "./picking.js";
import { inPageWords } from "./wording.js";

function Member(): JSX.Element | null {
  const [frame, state] = [memberRunner.frame.value, memberRunner.state.value];
  if (!settings.value.pick) return <p class="hint">Click the map, or use the arrow keys on it, to see one member.</p>;
  if ("message" in state) return <p class="problem">{inPageWords(state.message)}</p>;
  if (!frame) return null;
  const command = (): string => `${Object.values(commandOf(frame)).join("\n")}\n`;
  return (
    <div class="member">
      <Figure id="member" frame={frame} />
      <Troubles report={frame.report} />
      <div class="buttons">
        <button onClick={() => saveCsv(frame)}>Save member CSV</button>
        <button onClick={() => saveSvg(frame)}>Save member SVG</button>
        <CopyButton label="Copy member command" text={command} />
      </div>
    </div>
  );
}

/** About a file or a link. */
function Notice(): JSX.Element {
  const own = notice.value;
  const { text, action } = own ?? (origin.value || !served.value ? servedTrouble.value : undefined) ?? {};
  const element = useRef<HTMLDivElement>(null);
  useEffect(() => void (own && element.current!.scrollIntoView({ block: "nearest" })), [own]);
  return (
    <div ref={element} id="notice" class="banner problem" role="alert">
      {text && <p>{text}</p>}
      {action && <button onClick={action.run}>{action.label}</button>}
      {own && <button onClick={() => (notice.value = undefined)}>Dismiss</button>}
    </div>
  );
}

/** Why there is no chart of the present settings. */
function obstacle(): { text: string; isError: boolean } | undefined {
  const [fault, state] = [lastParse.value?.fault, shownRunner.value.state.value];
  if (fault) return { text: `The model has a fault: ${fault.message}`, isError: true };
  return "message" in state ? { text: inPageWords(state.message), isError: state.kind === "error" } : undefined;
}

/** What a chart that is not the wanted one shows instead. */
function caveatOf(frame: Frame): string | undefined {
  if (shownRunner.value.state.value.kind === "running") return undefined;
  if (isOutdated.value) {
    // The text may just be waiting to be read.
    if (shownRunner.value.state.value.kind === "done") return undefined;
    return frame.view === "fit"
      ? "This fit is from before your last change."
      : "This chart is from before your last change.";
  }
  return frame.isFinal
    ? undefined
    : `The run ended early. This chart has only ${counted(frame.report.members, "member")}.`;
}

export function Results(): JSX.Element {
  const frame = shownRunner.value.frame.value;
  const why = obstacle();
  const message = why && <p class={why.isError ? "problem" : "hint"}>{why.text}</p>;
  if (!frame) {
    return (
      <div class="pinned">
        <Notice />
        <div id="empty" role="status">
          {message}
        </div>
      </div>
    );
  }
  const { view, spec, picture } = frame;
  const caveat = caveatOf(frame);
  const isOld = isOutdated.value || why !== undefined;
  // While a slider moves, the next chart comes sooner than the dimming.
  const look = !isOld ? "" : why || caveat ? "outdated" : "outdated awaited";
  return (
    <div class={`results ${look}`}>
      <Figure
        key={view}
        id="figure"
        frame={frame}
        decorate={view === "heat" ? (holder) => picking(axesOf(spec), holder) : undefined}
      >
        <Notice />
        <div id="caveat" class="banner" role="status">
          {message}
          {caveat && <p>{caveat}</p>}
        </div>
      </Figure>
      {picture.table === "fit" && (
        <div class="buttons apply">
          <button onClick={() => applyEstimates(picture.rows)}>Apply to sliders</button>
        </div>
      )}
      <Troubles report={frame.report} />
      {view === "heat" && <Member />}
    </div>
  );
}
