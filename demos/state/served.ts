// Follows the file that `lanewise serve` was given.
import { signal } from "@preact/signals";
import { settingsFor } from "./gallery.js";
import { navigate } from "./history.js";
import { edit, type Notice, notice, type Origin, origin, settings, type Snapshot } from "./store.js";

const POLL_MS = 250;
const ENDED = "lanewise serve has ended, so edits to the file no longer arrive.";

interface ServedFile {
  readonly name: string;
  readonly text: string;
  readonly version: string;
}

export const served = signal<ServedFile | undefined>(undefined);
/** Why the file cannot be followed just now. */
export const servedTrouble = signal<Notice | undefined>(undefined);

const originOf = ({ name, version }: ServedFile): Origin => ({ name, version, edited: false });

export const workOf = (file: ServedFile): Snapshot => ({
  settings: settingsFor(file.name, file.text),
  origin: originOf(file),
});

/** Of the latest answer, which may have been an error. */
let version: string | undefined;

export async function fetchServed(): Promise<void> {
  try {
    const response = await fetch("model.json", { headers: version ? { "if-none-match": version } : {} });
    if (response.status === 304) return;
    const file = (await response.json()) as { name: string } & ({ text: string } | { error: string });
    version = response.headers.get("etag")!;
    servedTrouble.value = "error" in file ? { text: file.error } : undefined;
    if ("text" in file) served.value = { ...file, version };
  } catch {
    version = undefined;
    if (servedTrouble.peek()?.text !== ENDED) servedTrouble.value = { text: ENDED };
  }
}

/** Takes the file's latest text. Text that was typed here stays in the entry before. */
function catchUp(): void {
  const [file, from, now] = [served.peek(), origin.peek(), settings.peek()];
  if (!file || !from || file.version === from.version) return;
  if (file.name !== from.name) navigate(workOf(file));
  else if (!from.edited || file.text === now.text) edit(file.text, originOf(file));
  else {
    // As an edit of the same model, so that a changed value ends the slider that overrode it.
    navigate({ settings: now, origin: originOf(file) });
    edit(file.text, originOf(file));
    notice.value = {
      text: `${file.name} was saved, and has replaced what you typed here.`,
      action: { label: "Back to what I typed", run: () => history.back() },
    };
  }
}

/** After Back or Forward, the entry's own text stays if it was typed, or is of another file. */
export function onReturn(): void {
  const [file, from] = [served.peek(), origin.peek()];
  if (!file || !from) return;
  if (file.name !== from.name) origin.value = undefined;
  else if (from.edited) origin.value = { ...from, version: file.version };
  else catchUp();
}

export async function keepFollowing(): Promise<never> {
  for (;;) {
    catchUp();
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    await fetchServed();
  }
}
