import type { JSX } from "preact";
import { modelFileName } from "../state/settings.js";
import { change, origin, settings } from "../state/store.js";
import { save } from "./download.js";
import { Editor } from "./editor.js";

function saveModel(): void {
  const now = settings.peek();
  save(modelFileName(now), new Blob([now.text], { type: "application/octet-stream" }));
}

function Heading(): JSX.Element {
  const [{ name }, from] = [settings.value, origin.value];
  return (
    <>
      <div class="model-heading">
        <h2>Model</h2>
        <input
          id="name"
          aria-label="Rename the model"
          title="Rename the model"
          spellcheck={false}
          autocomplete="off"
          value={name}
          onInput={({ currentTarget }) => change({ name: currentTarget.value })}
          onBlur={({ currentTarget }) => change({ name: currentTarget.value.trim() || "untitled.model" })}
        />
        <button onClick={saveModel}>Save model</button>
      </div>
      {from && (
        <p id="origin" class="hint">
          {from.edited ? `What you typed here is not in the file ${from.name}.` : `Following the file ${from.name}.`}
        </p>
      )}
    </>
  );
}

export function ModelCard(): JSX.Element {
  return (
    <section class="card model" aria-label="Model">
      <Heading />
      <Editor />
    </section>
  );
}
