import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import { openFiles } from "../state/files.js";
import { openCount, showErrors } from "../state/store.js";
import { Header } from "./header.js";
import { ModelCard } from "./model-card.js";
import { Status } from "./outcome.js";
import { Parameters } from "./parameters.js";
import { Results } from "./results.js";
import { RunSettings } from "./run-settings.js";
import { TakeAway } from "./take-away.js";
import { ViewControls, ViewTabs } from "./view-controls.js";

/** Anywhere on the page, and before the editor, which would insert the file's text. */
function acceptDrops(): void {
  const onFiles = (type: "dragover" | "drop", handle: (files: File[]) => void): void => {
    const listener = (event: DragEvent): void => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      event.stopPropagation();
      handle([...event.dataTransfer.files]);
    };
    addEventListener(type, listener, { capture: true });
  };
  onFiles("dragover", () => undefined);
  onFiles("drop", (files) => showErrors(openFiles(files)));
}

export function App(): JSX.Element {
  useEffect(acceptDrops, []);
  return (
    <>
      <Header />
      <main class="dashboard">
        <div class="explorer">
          <div class="shown">
            <section class="card result" aria-label="Result">
              <ViewTabs />
              <ViewControls />
              <Results />
              <Status />
            </section>
            <TakeAway />
          </div>
          <section class="card inputs" aria-label="Settings">
            <RunSettings />
            <Parameters key={openCount.value} />
          </section>
        </div>
        <ModelCard />
      </main>
    </>
  );
}
