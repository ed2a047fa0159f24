// Specs as JSON text.
import { LanewiseError } from "../support/errors.js";
import { isList } from "./values.js";

/** A long list is written in pieces of this many items, since all of it may not fit in one string. A choice. */
const PIECE_ITEMS = 4096;

/** `JSON.stringify` drops the sign of a zero, and Python would drop it from `-0`. */
const scalarText = (value: unknown): string => (Object.is(value, -0) ? "-0.0" : JSON.stringify(value));

/** JSON with each list on one line. Objects have a line for each key, down to `depth` levels. */
export function* jsonPieces(value: unknown, depth = 2, indent = "\n"): Generator<string> {
  if (typeof value !== "object" || value === null) yield scalarText(value);
  else yield* isList(value) ? listPieces(value) : objectPieces(value, depth, indent);
}

function* listPieces(list: readonly unknown[] | Float64Array): Generator<string> {
  const itemText = (item: unknown): string => (typeof item === "object" ? jsonText(item, 0) : scalarText(item));
  yield "[";
  for (let at = 0; at < list.length; at += PIECE_ITEMS) {
    yield (at > 0 ? ", " : "") + Array.from(list.slice(at, at + PIECE_ITEMS), itemText).join(", ");
  }
  yield "]";
}

function* objectPieces(value: object, depth: number, indent: string): Generator<string> {
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  yield "{";
  for (const [k, [key, item]] of entries.entries()) {
    yield `${k > 0 ? "," : ""}${depth > 0 ? `${indent}  ` : k > 0 ? " " : ""}${JSON.stringify(key)}: `;
    yield* jsonPieces(item, depth - 1, `${indent}  `);
  }
  yield `${depth > 0 ? indent : ""}}`;
}

export const jsonText = (value: unknown, depth?: number): string => [...jsonPieces(value, depth)].join("");

/** Reads the JSON of a file. An error has the line, and ends with `mend`. */
export function parseJson(text: string, name: string, mend = ""): unknown {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    // Python writes an infinity without quotes, which JSON does not allow.
    const quoted = text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|(-?Infinity|NaN)/g, (all, word) => (word ? `"${all}"` : all));
    if (quoted !== text) return parseJson(quoted, name, mend);
    const cause = (error as Error).message.replace(/\s+/g, " ");
    const position = /position (\d+)/.exec(cause)?.[1];
    const line = position ? `, line ${text.slice(0, Number(position)).split("\n").length},` : "";
    throw new LanewiseError(`${name}${line} is not JSON: ${cause}.${mend}`);
  }
  checkDistinctKeys(text, name);
  return value;
}

/** `JSON.parse` keeps the last of two equal keys, which would ignore the first in silence. */
function checkDistinctKeys(json: string, name: string): void {
  const open: Set<unknown>[] = [];
  for (const { 0: token, 1: key, 2: colon, index } of json.matchAll(/[{}]|("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?/g)) {
    if (token === "{") open.push(new Set());
    else if (token === "}") open.pop();
    if (!colon) continue;
    if (open.at(-1)!.has(JSON.parse(key))) {
      throw new LanewiseError(
        `${name}, line ${json.slice(0, index).split("\n").length}, gives ${key} twice. Keep one.`,
      );
    }
    open.at(-1)!.add(JSON.parse(key));
  }
}
