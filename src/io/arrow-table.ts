import { type Data, Float64, Utf8, vectorFromArray } from "apache-arrow";
import { ArrowFile, batchRows, doubles } from "./arrow-file.js";
import type { Cell, ResultTable } from "./result-table.js";
import type { Piece } from "./rows.js";

function columnOf(cells: readonly Cell[], isText: boolean): Data {
  if (!isText) return doubles(Float64Array.from(cells), (row) => cells[row] === "" || Number.isNaN(cells[row]));
  const texts = cells.map((cell) => (cell === "" || Number.isNaN(cell) ? null : String(cell)));
  return vectorFromArray(texts, new Utf8()).data[0];
}

/** A table as an Arrow file. Columns that do not hold text are doubles. */
export function* encodeArrowTable({ headers, rows }: ResultTable): Generator<Piece> {
  const isText = headers.map((_, i) => rows.some((row) => typeof row[i] === "string"));
  const types = isText.map((text) => (text ? new Utf8() : new Float64()));
  const [file, size] = [new ArrowFile(headers, types), batchRows(headers.length)];
  for (let first = 0; first < rows.length; first += size) {
    const columns = headers.map((_, i) => rows.slice(first, first + size).map((row) => row[i]));
    yield file.batch(columns.map((cells, i) => columnOf(cells, isText[i])));
  }
  yield file.end();
}
