// The state of the page, and the ways to change it.
import { batch, signal } from "@preact/signals";
import { wrap } from "comlink";
import type { Fault, Outline, Reader } from "../read/worker.js";
import type { Data } from "../solve/messages.js";
import { type Input, type Settings, withDefaults } from "./settings.js";

const TYPING_MS = 200;

/** The version of the file of `lanewise serve` that the text came from, and whether it was typed in since. */
export interface Origin {
  readonly name: string;
  readonly version: string;
  readonly edited: boolean;
}

/** What one entry of the browser's history holds. */
export interface Snapshot {
  readonly settings: Settings;
  readonly origin?: Origin;
}

/** What went wrong with a file or a link, perhaps with a button for a way on. */
export interface Notice {
  readonly text: string;
  readonly action?: { readonly label: string; readonly run: () => void };
}

export const reader = wrap<Reader>(new Worker(new URL("../read/worker.ts", import.meta.url), { type: "module" }));

export const settings = signal<Settings>(withDefaults({ text: "" }));
/** Only while the editor follows the served file. */
export const origin = signal<Origin | undefined>(undefined);
/** Counts the times that another model took the place of the one before. Edits do not count. */
export const openCount = signal(0);
/** The latest text that was read, with its fault if it has one. */
export const lastParse = signal<{ text: string; fault?: Fault } | undefined>(undefined);
/** Of the latest text without a fault. */
export const outline = signal<Outline | undefined>(undefined);
export const measurements = signal<Data | undefined>(undefined);
export const notice = signal<Notice | undefined>(undefined);

export function change(changes: Partial<Settings>): void {
  settings.value = { ...settings.peek(), ...changes };
}

/** Without `input`, the parameter follows the model again. */
export function setInput(name: string, input?: Input): void {
  change({ inputs: [...settings.peek().inputs.filter((other) => other.name !== name), ...(input ? [input] : [])] });
}

let typing: ReturnType<typeof setTimeout> | undefined;

async function read(): Promise<void> {
  clearTimeout(typing);
  const { text } = settings.peek();
  const found = await reader.outline(text);
  if (text !== settings.peek().text) return;
  batch(() => {
    // SBML gives way to its conversion.
    if (found.text !== text) change({ text: found.text });
    lastParse.value = { text: found.text, fault: found.fault };
    if (found.outline) outline.value = found.outline;
  });
}

/** A new text for the same model: typed, or else saved in the served file, which `from` then names. */
export function edit(text: string, from?: Origin): void {
  const before = origin.peek();
  batch(() => {
    change({ text });
    origin.value = from ?? (before && { ...before, edited: true });
  });
  clearTimeout(typing);
  typing = setTimeout(() => showErrors(read()), TYPING_MS);
}

/** Replaces all, and leaves the browser's history alone. */
export function load(work: Snapshot): void {
  const isOther = work.settings.text !== lastParse.peek()?.text || work.settings.text !== settings.peek().text;
  batch(() => {
    if (isOther) {
      lastParse.value = outline.value = undefined;
      openCount.value++;
    }
    settings.value = work.settings;
    origin.value = work.origin;
    notice.value = undefined;
  });
  if (isOther) showErrors(read());
}

export function showErrors(work: Promise<unknown>): void {
  work.catch((error: Error) => (notice.value = { text: error.message }));
}
