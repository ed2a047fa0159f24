import type { JSX } from "preact";
import { axesOf } from "../solve/spec.js";
import { memberRunner, reading, runner, settings } from "../state/store.js";
import { Figure } from "./figure.js";
import { Troubles } from "./outcome.js";
import { picking } from "./picking.js";

function Member(): JSX.Element | null {
  const [frame, state] = [memberRunner.frame.value, memberRunner.state.value];
  if (!settings.value.pick) return <p class="hint">Click the map, or use the arrow keys on it, to see one member.</p>;
  if (!frame) return "message" in state ? <p class="problem">{state.message}</p> : null;
  return (
    <>
      <Figure id="member" frame={frame} />
      <Troubles report={frame.report} />
    </>
  );
}

export function Results(): JSX.Element {
  const [frame, state] = [runner.frame.value, runner.state.value];
  const faulty = reading.value?.fault !== undefined;
  if (!frame) {
    const message = faulty ? "The model has a fault, which the editor marks." : "message" in state && state.message;
    return (
      <div id="empty" role="status">
        <p class={state.kind === "error" ? "problem" : "hint"}>{message}</p>
      </div>
    );
  }
  const { view, spec } = frame;
  return (
    <div class={faulty ? "outdated" : ""}>
      <Figure
        key={view}
        id="figure"
        frame={frame}
        decorate={view === "heat" ? (holder) => picking(axesOf(spec), holder) : undefined}
      />
      <Troubles report={frame.report} />
      {view === "heat" && <Member />}
    </div>
  );
}
