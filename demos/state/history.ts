// Keeps the work in the browser's history, so that Back and a reload bring it back.
// An entry's state and address can be changed only now and then. Until they are, a draft in session storage is newer.
import { effect } from "@preact/signals";
import * as v from "valibot";
import { decodeLink, encodeLink } from "./link.js";
import { SettingsSchema } from "./settings.js";
import { load, notice, origin, showErrors, settings, type Snapshot } from "./store.js";

/** Browsers limit how often a page may change its address. */
const ADDRESS_MS = 500;

const WorkSchema = v.object({
  settings: SettingsSchema,
  origin: v.optional(v.object({ name: v.string(), version: v.string(), edited: v.boolean() })),
});
const StateSchema = v.object({ version: v.literal(1), id: v.string(), work: WorkSchema });

/** Of the entry that the page shows. */
let id = "";

const newId = (): string => `lanewise-${Date.now()}-${Math.random()}`;
const currentWork = (): Snapshot => ({ settings: settings.peek(), origin: origin.peek() });
const stateOf = (work: Snapshot): v.InferOutput<typeof StateSchema> => ({ version: 1, id, work });

/** Storage may be full or forbidden. The entry's state then has the work half a second later. */
function withDrafts<T>(use: (drafts: Storage) => T): T | undefined {
  try {
    return use(sessionStorage);
  } catch {
    return undefined;
  }
}

function saveEntry(address?: string): void {
  history.replaceState(stateOf(currentWork()), "", address);
  withDrafts((drafts) => drafts.removeItem(id));
}

async function updateAddress(): Promise<void> {
  const now = settings.peek();
  const fragment = await encodeLink(now);
  // By now there may be newer settings, or the browser may be at another entry.
  if (now === settings.peek() && (history.state as { id?: string } | null)?.id === id) saveEntry(fragment);
}

/** Shows other work as a new entry, which Back undoes. */
export function navigate(work: Snapshot): void {
  if (JSON.stringify(work) !== JSON.stringify(currentWork())) {
    saveEntry();
    id = newId();
    history.pushState(stateOf(work), "", location.pathname + location.search);
  }
  load(work);
  showErrors(updateAddress());
}

/** Shows the work of the entry that the browser is at: what the page left there, or its link, or else `fallback`. */
async function showEntry(fallback: () => Snapshot): Promise<void> {
  const state = v.safeParse(StateSchema, history.state);
  if (state.success) {
    id = state.output.id;
    load(withDrafts((drafts) => v.parse(WorkSchema, JSON.parse(drafts.getItem(id)!))) ?? state.output.work);
    return;
  }
  const own = (id = newId());
  let complaint: string | undefined;
  const linked = await decodeLink(location.hash).catch((error: Error) => void (complaint = error.message));
  if (id !== own) return;
  load(linked ? { settings: linked } : fallback());
  if (complaint) notice.value = { text: complaint };
  saveEntry();
}

/** `first` is for an address with no link. `onReturn` is called after Back or Forward. */
export async function startHistory(first: Snapshot, onReturn: () => void): Promise<void> {
  await showEntry(() => first);
  addEventListener("popstate", () => showErrors(showEntry(currentWork).then(onReturn)));
  // The address stays as it came, also with a link that cannot be read, until there is a change to keep.
  let isUntouched = !withDrafts((drafts) => drafts.getItem(id));
  effect(() => {
    const work: Snapshot = { settings: settings.value, origin: origin.value };
    if (isUntouched) return void (isUntouched = false);
    withDrafts((drafts) => {
      // An older draft must not remain if this one does not fit.
      drafts.removeItem(id);
      drafts.setItem(id, JSON.stringify(work));
    });
    const timer = setTimeout(() => showErrors(updateAddress()), ADDRESS_MS);
    return () => clearTimeout(timer);
  });
}
