import { readData } from "../tables/data.js";
import { readTable } from "../tables/read.js";
import type { Measurements, Table, TableOptions } from "../tables/types.js";
import { fileBytes, inputName, splitSheet } from "./text.js";

/** A table from a file or pipe. `book.xlsx#Sheet` names a sheet. */
export async function readTableFile(path: string, options: TableOptions = {}): Promise<Table> {
  const [file, sheet] = splitSheet(path);
  return readTable(fileBytes(file), { ...options, name: inputName(file), sheet });
}

/** The data of a fit, for a model with these names. */
export function readMeasurements(path: string, names: readonly string[]): Promise<Measurements> {
  const [file, sheet] = splitSheet(path);
  return readData(fileBytes(file), names, { name: inputName(file), sheet });
}
