import type { JSX } from "preact";
import { modelFileName } from "../state/settings.js";
import { linkToHere } from "../state/sources.js";
import { reporting, runner, settings } from "../state/store.js";
import { CopyButton } from "./fields.js";

function save(name: string, content: Blob): void {
  const link = Object.assign(document.createElement("a"), { download: name, href: URL.createObjectURL(content) });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** A file that stands alone, in the colours that the page has now. */
function svgFile(shown: SVGSVGElement): Blob {
  const style = getComputedStyle(shown);
  const text = new XMLSerializer()
    .serializeToString(shown)
    .replace(
      /(?<= (?:fill|stroke|color)=")var\(([\w-]+), ([^)]*)\)/g,
      (_, name: string, usual: string) => style.getPropertyValue(name) || usual,
    );
  return new Blob([text], { type: "image/svg+xml" });
}

/** All but the link describe the picture that is shown, also while finer ones are on their way. */
export function TakeAway(): JSX.Element {
  const { text, view } = settings.value;
  const name = modelFileName(settings.value);
  const frame = runner.frame.value;
  const stem = `${name.replace(/\.[^.]*$/, "")}-${view}`;
  const command = frame?.command;
  return (
    <section class="card take-away" aria-label="Take it away">
      <div class="buttons">
        <button disabled={!frame} onClick={() => reporting(runner.csv().then((csv) => save(`${stem}.csv`, csv)))}>
          Save CSV
        </button>
        <button disabled={!frame} onClick={() => save(`${stem}.svg`, svgFile(document.querySelector("#figure svg")!))}>
          Save SVG
        </button>
        <button onClick={() => save(name, new Blob([text], { type: "application/octet-stream" }))}>Save model</button>
        <CopyButton label="Copy link" text={linkToHere} />
        {command && <CopyButton label="Copy command" text={() => command} />}
      </div>
      {command && <code id="command">{command.split(" ").map((word, i) => [i > 0 && " ", <span>{word}</span>])}</code>}
    </section>
  );
}
