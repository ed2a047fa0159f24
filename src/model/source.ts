// Where a thing was written, and the error that points there.
import { ModelError, type Place } from "../support/errors.js";

export interface Source {
  readonly text: string;
  /** A file name, for messages. */
  readonly name?: string;
  /** What the text is, if it is not a file: `the output "c"`. */
  readonly label?: string;
}

/** Lines and columns are counted only when a message needs them. */
export interface Position {
  readonly source: Source;
  readonly offset: number;
}

/** A position in text, or a path into the argument of `defineModel`, such as `params.k`. */
export type Site = Position | string;

/** Characters shown on each side of the caret. */
const CONTEXT_WIDTH = 60;
const MAX_QUOTED_LENGTH = 60;

// Control characters could drive the terminal, and format characters could reorder what it shows.
const UNPRINTABLE = /(?!\t)[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu;
const WIDE = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}]/u;

const printable = (text: string): string => text.replace(UNPRINTABLE, " ");

/** A user's text, made safe and short enough for a message. */
export function clip(text: string): string {
  return printable(text.length > MAX_QUOTED_LENGTH ? `${text.slice(0, MAX_QUOTED_LENGTH)}...` : text);
}

export const quote = (text: string): string => `"${clip(text)}"`;

// Every equation is labelled with its line, so counting from the top each time would be quadratic.
const lineStarts = new WeakMap<Source, number[]>();

/** The number of the line, and the offset at which it starts. */
function lineOf({ source, offset }: Position): [line: number, start: number] {
  let starts = lineStarts.get(source);
  if (!starts) {
    starts = [0];
    for (const end of source.text.matchAll(/\r\n?|\n/g)) starts.push(end.index + end[0].length);
    lineStarts.set(source, starts);
  }
  let [low, high] = [0, starts.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (starts[middle] <= offset) low = middle;
    else high = middle;
  }
  return [low + 1, starts[low]];
}

function locate(position: Position): Place & { before: string[] } {
  const [line, start] = lineOf(position);
  const before = Array.from(position.source.text.slice(start, position.offset));
  return { line, column: before.length + 1, before };
}

/** The site as a name: "line 3" or "params.k". */
export const labelOf = (site: Site): string => (typeof site === "string" ? site : `line ${lineOf(site)[0]}`);

/** The site as a phrase: "on line 3" or "in params.k". */
export const where = (site: Site): string => `${typeof site === "string" ? "in" : "on"} ${labelOf(site)}`;

/** Blank space as wide as the character is on a terminal. */
function blank(character: string): string {
  if (character === "\t") return character;
  return /\p{M}/u.test(character) ? "" : WIDE.test(character) ? "  " : " ";
}

function excerpt({ source, offset }: Position, before: readonly string[]): string {
  const after = Array.from(source.text.slice(offset, offset + 2 * CONTEXT_WIDTH + 2).split(/[\r\n]/)[0]);
  const left = printable((before.length > CONTEXT_WIDTH ? "..." : "") + before.slice(-CONTEXT_WIDTH).join(""));
  const right = printable(after.slice(0, CONTEXT_WIDTH).join("") + (after.length > CONTEXT_WIDTH ? "..." : ""));
  return `  ${(left + right).trimEnd()}\n  ${Array.from(left, blank).join("")}^`;
}

/** The error for a fault at a site. `message` names the cause and then the mend. */
export function fault(site: Site, message: string): ModelError {
  if (typeof site === "string") return new ModelError(`${site}: ${message}`);
  const { line, column, before } = locate(site);
  const { name, label } = site.source;
  const heading = name
    ? `${printable(name)}:${line}:${column}`
    : `${label ? `In ${label}, ` : ""}line ${line}, column ${column}`;
  return new ModelError(`${heading}: ${message}\n${excerpt(site, before)}`, { line, column });
}

/** A count with its noun: "1 equation", "2 equations". */
export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;
