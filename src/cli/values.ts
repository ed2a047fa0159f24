// The syntax of the values that flags take. Whether a name or a number makes sense is for the library to say.
import { linspace, logspace, type Values } from "../members/members.js";
import { LanewiseError } from "../support/errors.js";
import { readNumber, shown, whyNoNumber } from "../support/number.js";

export type Named<T> = readonly [name: string, value: T];

/** Runs a parser, and puts the flag and its value before any complaint. */
export function within<T>(flag: string, text: string, parse: (text: string) => T): T {
  try {
    return parse(text);
  } catch (error) {
    if (!(error instanceof LanewiseError)) throw error;
    const repeats = error.message.startsWith(shown(text));
    throw new LanewiseError(`${flag}${repeats ? "" : ` ${shown(text)}`}: ${error.message}`);
  }
}

/** The values of each flag that was given, as typed: `"--to"` has `["5"]`. A switch has one empty value. */
export type Typed = ReadonlyMap<string, readonly string[]>;

export function every<T>(typed: Typed, flag: string, parse: (text: string) => T): T[] {
  return (typed.get(flag) ?? []).map((text) => within(flag, text, parse));
}

export function parseNumber(text: string): number {
  const value = readNumber(text.trim());
  if (value === undefined) throw new LanewiseError(whyNoNumber(text.trim()));
  return value;
}

export function parseCount(text: string): number {
  const value = parseNumber(text);
  if (!Number.isInteger(value) || value < 1) throw new LanewiseError(`${shown(text)} is not a whole number from 1 up.`);
  return value;
}

export function parseNames(text: string): string[] {
  const names = text.split(",").map((name) => name.trim());
  if (names.includes("")) throw new LanewiseError("a name is missing. Write names with commas between them.");
  return names;
}

/** `name=value`, split at the first `=`: a formula may hold more of them. */
export function parseNamed(text: string, example: string): Named<string> {
  const match = /^([^=]*)=(?!=)(.*)$/s.exec(text);
  const [name, value] = [match?.[1].trim(), match?.[2].trim()];
  if (!name || !value) throw new LanewiseError(`${shown(text)} is not a name with a value. Write it like ${example}.`);
  return [name, value];
}

/** `k=1,A=2` */
export function parseAssignments(text: string): Named<number>[] {
  return text.split(",").map((part) => {
    const [name, value] = parseNamed(part, "k=1.5,A=2");
    return [name, parseNumber(value)];
  });
}

/** `1,2,5`, `lin(a,b,n)` or `log(a,b,n)`. A list may have any order, but a range must rise unless it `mayFall`. */
export function parseValues(text: string, mayFall = false): Values {
  if (!/[()]/.test(text)) return text.split(",").map(parseNumber);
  const [, kind, inside] = /^\s*(lin|log)\s*\(([^()]*)\)\s*$/.exec(text) ?? [];
  const parts = inside?.split(",");
  if (parts?.length !== 3) {
    throw new LanewiseError(`${shown(text)} is neither lin(a,b,n), log(a,b,n) nor a list such as 1,2,5.`);
  }
  const [a, b, count] = [parseNumber(parts[0]), parseNumber(parts[1]), parseCount(parts[2])];
  const values = (kind === "lin" ? linspace : logspace)(a, b, count);
  if (a > b && !mayFall) {
    throw new LanewiseError(`the range is reversed. Write ${kind}(${parts[1].trim()},${parts[0].trim()},${count}).`);
  }
  return values;
}

/** `k=lin(0,1,5)` */
export function parseAxis(text: string): Named<Values> {
  const [name, values] = parseNamed(text, "k=lin(0,1,11) or k=1,2,5");
  if (values.includes("=")) throw new LanewiseError("this names several inputs. Give each a --vary of its own.");
  return [name, parseValues(values)];
}

/** `1e-8`, `B=1e-14` or `1e-8,B=1e-14` */
export function parseTolerances(text: string): number | Record<string, number> {
  const parts = text.split(",");
  const general = parts.filter((part) => !part.includes("="));
  if (general.length > 1) throw new LanewiseError("only one number may stand without a name, as in 1e-8,B=1e-14.");
  if (parts.length === general.length) return parseNumber(text);
  return recordOf(parts.flatMap((part) => parseAssignments(part.includes("=") ? part : `*=${parseNumber(part)}`)));
}

/** Refuses a name that comes twice. A start value is the same as `A` and as `A(0)`. */
export function checkDistinct(names: readonly string[], where = ""): void {
  const seen = new Set<string>();
  for (const name of names) {
    const plain = name.replace(/\(0\)$/, "");
    if (seen.has(plain)) throw new LanewiseError(`${shown(plain)} is given twice${where}. Give it once.`);
    seen.add(plain);
  }
}

/** Every name becomes an own property, `__proto__` too, and none is overwritten. */
export function recordOf<T>(entries: readonly Named<T>[], where = ""): Record<string, T> {
  checkDistinct(
    entries.map(([name]) => name),
    where,
  );
  return Object.fromEntries(entries);
}
