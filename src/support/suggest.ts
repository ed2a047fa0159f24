import { distance } from "fastest-levenshtein";

const LONGEST_COMPARED = 200;
/** A name is near if one letter in three, and two in all, differ at most. One slip is always allowed. A choice. */
const LETTERS_PER_SLIP = 3;
const MAX_SLIPS = 2;
/** The start of a name passes for its abbreviation from this length on, as "conc" does. A choice. */
const MIN_ABBREVIATION = 4;
/** The characters that a list of names may take in a message. */
const MAX_LIST_LENGTH = 300;

/** The edit distance, in which one swap of two neighbouring letters counts once. */
function slips(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  const swapped = a.slice(0, at) + a.charAt(at + 1) + a.charAt(at) + a.slice(at + 2);
  return Math.min(distance(a, b), 1 + distance(swapped, b));
}

/** The known name that is closest to a mistyped one, if any is near. */
function nearest(name: string, known: Iterable<string>): string | undefined {
  const typed = name.slice(0, LONGEST_COMPARED);
  let best: string | undefined;
  let least = Infinity;
  for (const candidate of known) {
    const [shorter, longer] = [typed.toLowerCase(), candidate.toLowerCase()].sort((a, b) => a.length - b.length);
    const count = slips(shorter, longer);
    const allowed = Math.min(MAX_SLIPS, Math.max(1, Math.floor(longer.length / LETTERS_PER_SLIP)), longer.length - 1);
    if (count > allowed && !(shorter.length >= MIN_ABBREVIATION && longer.startsWith(shorter))) continue;
    // Letter case counts for less than any other slip.
    const cost = count + distance(typed, candidate) / 100;
    if (cost < least) [best, least] = [candidate, cost];
  }
  return best;
}

/** A sentence to append to a message, with its leading space. Empty unless a known name is near. */
export function didYouMean(name: string, known: Iterable<string>): string {
  const best = nearest(name, known);
  return best === undefined ? "" : ` Did you mean "${best}"?`;
}

/** As `didYouMean`, for a message with no other mend: if no name is near, it lists them. Empty if there are none. */
export function suggestion(name: string, known: Iterable<string>): string {
  const names = [...new Set(known)];
  const near = didYouMean(name, names);
  if (near !== "" || names.length === 0) return near;
  let length = 0;
  const listed = names.filter((one, k) => (length += one.length + 2) <= MAX_LIST_LENGTH || k === 0);
  const more = names.length > listed.length ? ` and ${names.length - listed.length} more` : "";
  return ` Choose from ${listed.join(", ").slice(0, MAX_LIST_LENGTH)}${more}.`;
}
