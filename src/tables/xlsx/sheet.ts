import { readNumber } from "../../support/number.js";
import type { Cell, Row } from "../types.js";
import type { Archive, Attributes } from "./archive.js";
import { dateText } from "./dates.js";
import { RichText } from "./strings.js";

const MAX_COLUMNS = 16_384;
const MAX_ROWS = 1_048_576;
/** Empty cells that rows leave out, which cost no bytes to write but time to fill. */
const MAX_GAPS = 50_000_000;

/** What the sheets of a workbook share. */
export interface Book {
  readonly archive: Archive;
  readonly strings: readonly string[];
  readonly dateStyles: ReadonlySet<number>;
  readonly from1904: boolean;
}

/** The column of a reference such as AB12, from 0. */
function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) >= 65; at++) column = 26 * column + (reference.charCodeAt(at) & 31);
  return column - 1;
}

function cellOf(book: Book, { t: type = "n", s: style = "0" }: Attributes, text: string, formula: boolean): Cell {
  // A script writes formulas without their results.
  if (text === "") return formula && type !== "str" ? "=formula without a saved result" : "";
  if (type === "b") return text === "0" ? "FALSE" : "TRUE";
  if (type === "s") {
    const shared: string | undefined = book.strings[Number(text)];
    if (shared === undefined) throw book.archive.damaged();
    return shared;
  }
  const value = type === "n" ? readNumber(text) : undefined;
  if (value === undefined) return text;
  return book.dateStyles.has(Number(style)) ? dateText(value, book.from1904) : value;
}

/** The rows of a sheet that are not empty, a batch at a time. */
export async function* sheetRows(book: Book, path: string): AsyncGenerator<Row[]> {
  const { archive } = book;
  const rows: Row[] = [];
  const rich = new RichText();
  let cells: Cell[] = [];
  let attributes: Attributes = {};
  let [number, column, gaps, formula] = [0, -1, 0, false];
  const steps = archive.parsing(path, {
    open(tag, given) {
      rich.open(tag);
      if (tag === "f") formula = true;
      else if (tag === "row") {
        const next = given.r === undefined ? number + 1 : Number(given.r);
        if (!(next > number && next <= MAX_ROWS)) throw archive.damaged();
        [number, column, cells] = [next, -1, []];
      } else if (tag === "c") {
        const next = given.r === undefined ? column + 1 : columnOf(given.r);
        if (!(next > column && next < MAX_COLUMNS)) throw archive.damaged();
        [column, attributes, formula] = [next, given, false];
      }
    },
    text: (text) => rich.text(text),
    close(tag) {
      rich.close(tag);
      if (tag === "row" && cells.length > 0) rows.push({ number, cells });
      if (tag !== "c") return;
      const cell = cellOf(book, attributes, rich.take(), formula);
      if (cell === "") return;
      if ((gaps += column - cells.length) > MAX_GAPS) throw archive.damaged();
      while (cells.length < column) cells.push("");
      cells.push(cell);
    },
  });
  try {
    while (!(await steps.next()).done) yield rows.splice(0);
  } finally {
    await steps.return(undefined);
  }
}
