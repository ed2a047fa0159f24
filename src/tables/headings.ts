// Decides from the header what each column is.
import { shown } from "../support/number.js";
import { didYouMean } from "../support/suggest.js";
import { looksNumeric } from "./cells.js";
import { fault } from "./fault.js";
import type { Names } from "./names.js";
import type { Sheet, TableOptions } from "./types.js";

/** Headers under which even numbers are labels. */
const LABEL = /^(label|id|name|member|subject|patient|sample|case|run|scenario|replicate|note|comment)s?([ _]?id)?$/i;

export interface Heading {
  readonly position: number;
  /** Empty if the column has none. */
  readonly name: string;
  /** If the header does not tell, the cells will. */
  readonly kind?: "numbers" | "labels";
  /** For a header that is not known: the name that it may be a slip for. */
  readonly resembled?: () => string | undefined;
}

/** The known name of each column that has one. An exact header goes before one that only fits. */
function knownNames(sheet: Sheet, names: Names, isWanted: (name: string) => boolean): (string | undefined)[] {
  const { cells, number } = sheet.header;
  const exact = new Set(cells.map((cell) => String(cell).slice(0, 2000).normalize()));
  return cells.map((cell, position) => {
    const fitting = names.fitting(cell);
    if (fitting.length === 1 && fitting[0].normalize() === String(cell).normalize()) return fitting[0];
    const free = fitting.filter((name) => !exact.has(name.normalize()));
    if (!free.some(isWanted)) return undefined;
    if (fitting.length === 1) return fitting[0];
    const message = `${shown(String(cell))} could be ${fitting.map(shown).join(" or ")}. Spell it as one of them.`;
    throw fault(sheet, message, number, position);
  });
}

function checkRequired(sheet: Sheet, known: readonly (string | undefined)[], required: readonly string[]): void {
  const absent = required.find((name) => !known.includes(name));
  if (absent === undefined) return;
  const { cells, number } = sheet.header;
  const spare = cells.filter((cell, i) => known[i] === undefined && cell !== "" && !looksNumeric(cell)).map(String);
  const times = absent === "t" ? spare.filter((cell) => /^t(ime)?\b/i.test(cell)) : [];
  // A header such as "Time (h)" is the name with a unit after it.
  const meant = times[0] ?? spare.find((cell) => cell.split(/[\s([/]/)[0].toLowerCase() === absent.toLowerCase());
  const hint = meant === undefined ? didYouMean(absent, spare) : ` Did you mean ${shown(meant)}?`;
  const mend = `The header must name ${required.map(shown).join(" and ")}.`;
  throw fault(sheet, `no column is headed ${shown(absent)}.${hint} ${mend}`, number);
}

function checkSeparated({ header, ...sheet }: Sheet, names: Names): void {
  const words = header.cells.length === 1 ? String(header.cells[0]).split(/\s+/) : [];
  if (words.filter((word) => names.fitting(word).length > 0).length < 2) return;
  throw fault(sheet, "the cells are separated by spaces. Use commas, semicolons or tabs.", header.number);
}

/** The columns to read. */
export function headingsOf(sheet: Sheet, names: Names, { required = [], onlyRequired }: TableOptions): Heading[] {
  const { cells, number } = sheet.header;
  const isWanted = (name?: string): boolean => !onlyRequired || required.includes(name!);
  const known = knownNames(sheet, names, isWanted);
  checkSeparated(sheet, names);
  checkRequired(sheet, known, required);

  const taken = new Set(known.filter((name) => name !== undefined));
  const seen = new Set<string>();
  return cells.flatMap((cell, position): Heading[] => {
    if (!isWanted(known[position])) return [];
    const name = known[position] ?? String(cell);
    if (looksNumeric(name) && known[position] === undefined) {
      throw fault(sheet, `${shown(name)} is a number. A header must name the columns.`, number, position);
    }
    if (seen.has(name)) throw fault(sheet, `${shown(name)} heads two columns. Keep one.`, number, position);
    if (name === "") return [{ position, name }];
    seen.add(name);
    if (known[position] !== undefined) return [{ position, name, kind: "numbers" }];
    const resembled = (): string | undefined => names.resembled(name, taken);
    const isLabel = name.toLowerCase() === "label" || (LABEL.test(name) && resembled() === undefined);
    return [isLabel ? { position, name, kind: "labels" } : { position, name, resembled }];
  });
}
