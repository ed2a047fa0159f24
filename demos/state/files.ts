// Files that are opened or dropped. One that is no readable model leaves the model alone.
import { batch } from "@preact/signals";
import { settingsFor } from "./gallery.js";
import { navigate } from "./history.js";
import { change, measurements, notice, reader } from "./store.js";

const DATA_FILE = /\.(csv|tsv|xls[xm]?|ods)$/i;
const SNIFFED_LINES = 200;

/** Most lines of a table have a separator between cells, and no equals sign. */
function looksLikeTable(text: string): boolean {
  const lines = text.split(/[\r\n]+/, SNIFFED_LINES).filter((line) => /^\s*[^\s#]/.test(line));
  const rows = lines.filter((line) => /\S\s*[\t,;|]/.test(line) && !line.includes("="));
  return !/^\s*</.test(text) && rows.length > Math.max(1, lines.length / 2) && rows.some((row) => /\d/.test(row));
}

let dataCount = 0;

export async function openData(given: File): Promise<void> {
  // A copy, because a browser refuses to read a file again once it has changed on the disk.
  const file = new File([await given.arrayBuffer()], given.name);
  const sheets = await reader.sheetsOf(file);
  batch(() => {
    measurements.value = { id: ++dataCount, file, sheets };
    notice.value = undefined;
    change({ view: "fit" });
  });
}

/** Resolves to false if the file turns out to hold a table. */
async function openModel(file: File): Promise<boolean> {
  const { text, fault } = await reader.outline(await reader.readText(file));
  const open = (): void => navigate({ settings: settingsFor(file.name, text) });
  if (!fault) open();
  else if (text.trim() === "") notice.value = { text: `${file.name} is empty, so it was not opened.` };
  else if (text.includes("\0")) notice.value = { text: `${file.name} is not a text file, so it was not opened.` };
  else if (looksLikeTable(text)) return false;
  else {
    notice.value = {
      text: `${file.name} was not opened, since it cannot be read as a model: ${fault.message}`,
      action: { label: "Open it to mend it", run: open },
    };
  }
  return true;
}

/** Models come first, since opening one sets the view. */
export async function openFiles(files: readonly File[]): Promise<void> {
  let data: File | undefined;
  for (const file of files) if (DATA_FILE.test(file.name) || !(await openModel(file))) data ??= file;
  const refusal = files.length > 1 ? notice.peek() : undefined;
  if (data) await openData(data);
  if (refusal) notice.value = refusal;
}
