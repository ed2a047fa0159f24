import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { commandOf } from "../solve/command.js";
import { encodeLink } from "../state/link.js";
import { isOutdated, settingsOf, shownRunner } from "../state/solving.js";
import { settings } from "../state/store.js";
import { saveCsv, saveSvg } from "./download.js";
import { CopyButton } from "./fields.js";

/** A list of saved times can be thousands of characters long. Only a word up to this length is kept on one line. */
const UNBROKEN_LETTERS = 40;

/** All of these describe the chart that is shown, also if that is outdated or finer ones are on their way. */
export function TakeAway(): JSX.Element {
  const { frame: shown, state } = shownRunner.value;
  const frame = shown.value;
  const command = useMemo(() => frame && commandOf(frame), [frame]);
  const link = async (): Promise<string> =>
    new URL(await encodeLink(frame ? settingsOf(frame) : settings.peek()), location.href).href;
  return (
    <section class="card take-away" aria-label="Take it away">
      <div class="buttons">
        <button disabled={!frame} onClick={() => saveCsv(frame!)}>
          Save CSV
        </button>
        <button disabled={!frame} onClick={() => saveSvg(frame!)}>
          Save SVG
        </button>
        <CopyButton label="Copy link" text={link} />
        {command && <CopyButton label="Copy command" text={() => `${command.line}\n${command.body}\n`} />}
        {isOutdated.value && state.value.kind !== "running" && (
          <span class="hint">These are of the earlier chart.</span>
        )}
      </div>
      {command && (
        <code id="command" tabIndex={0}>
          {command.line
            .split(" ")
            .map((word, i) => [i > 0 && " ", word.length > UNBROKEN_LETTERS ? word : <span>{word}</span>])}
          <i>{`\n${command.body}`}</i>
        </code>
      )}
    </section>
  );
}
