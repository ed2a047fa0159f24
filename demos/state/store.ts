// The state of the page, and what follows from a change to it.
import { batch, computed, effect, signal, untracked } from "@preact/signals";
import { wrap } from "comlink";
import type { Fault, Outline, Reader } from "../read/worker.js";
import { Runner } from "../solve/runner.js";
import { GALLERY } from "./gallery.js";
import { type Input, type Settings, withDefaults } from "./settings.js";

const TYPING_MS = 200;

const reader = wrap<Reader>(new Worker(new URL("../read/worker.ts", import.meta.url), { type: "module" }));

export const settings = signal<Settings>(withDefaults({ text: "" }));
/** The latest text that was read, with its fault if it has one. */
export const reading = signal<{ text: string; fault?: Fault } | undefined>(undefined);
/** Of the latest text without a fault. */
export const outline = signal<Outline | undefined>(undefined);
export const measurements = signal<File | undefined>(undefined);
/** What went wrong with a file or a link. */
export const notice = signal("");
/** Whether the editor follows the file that `lanewise serve` was given. */
export const following = signal(false);

export const runner = new Runner();
/** The member that is picked on the heat map has its own thread, so that a click does not cancel the map. */
export const memberRunner = new Runner();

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
    reading.value = { text: found.text, fault: found.fault };
    if (found.outline) outline.value = found.outline;
  });
}

export function edit(text: string): void {
  change({ text });
  clearTimeout(typing);
  typing = setTimeout(() => reporting(read()), TYPING_MS);
}

export function load(next: Settings, follow = false): void {
  batch(() => {
    reading.value = outline.value = undefined;
    runner.clear();
    memberRunner.clear();
    settings.value = next;
    following.value = follow;
    notice.value = "";
  });
  reporting(read());
}

/** A model of the gallery comes with its settings. */
export function settingsFor(name: string, text: string): Settings {
  return { ...(GALLERY.find((example) => example.settings.text === text)?.settings ?? withDefaults({ text })), name };
}

export async function openModel(file: File): Promise<void> {
  load(settingsFor(file.name, (await reader.outline(file)).text));
}

export async function openData(file: File): Promise<void> {
  // A copy, because a browser refuses to read a file again once it has changed on the disk.
  const copy = new File([await file.arrayBuffer()], file.name);
  batch(() => {
    measurements.value = copy;
    notice.value = "";
    change({ view: "fit" });
  });
}

export function reporting(work: Promise<unknown>): void {
  work.catch((error: Error) => (notice.value = error.message));
}

export function runAgain(): void {
  const now = settings.peek();
  runner.run({ settings: now, view: now.view, data: now.view === "fit" ? measurements.peek() : undefined });
}

export function startSolving(): void {
  const ready = computed(() => reading.value?.text === settings.value.text && !reading.value.fault);
  // Picking a member does not solve the map again. A fit compiles each time, so after the first it waits for its button.
  const key = computed(() => JSON.stringify({ ...settings.value, text: undefined, pick: undefined }));
  let before: unknown[] = [];
  effect(() => {
    void key.value;
    const now = [untracked(() => settings.value.view), reading.value, measurements.value];
    if (!ready.value) return void (reading.value?.fault && runner.stop());
    const waits = now[0] === "fit" && runner.frame.peek() && now.every((part, i) => part === before[i]);
    before = now;
    untracked(() => (waits ? runner.stop() : runAgain()));
  });
  effect(() => {
    const now = settings.value;
    if (ready.value && now.view === "heat" && now.pick)
      untracked(() => memberRunner.run({ settings: now, view: "member" }));
  });
}
