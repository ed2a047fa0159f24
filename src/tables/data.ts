import { readWithPositions } from "./read.js";
import type { Measurements, TableOptions, TableSource } from "./types.js";

/**
 * Reads the measurements for a fit: a table with a column of times, whose other headers may also be `A(0)` or `A_sd`.
 *
 * @param names The model's `names`, and those of any further outputs.
 */
export async function readData(
  source: TableSource,
  names: readonly string[],
  { name, sheet }: Pick<TableOptions, "name" | "sheet"> = {},
): Promise<Measurements> {
  const headers = names.flatMap((known) => [known, `${known}(0)`, `${known}_sd`]);
  const table = await readWithPositions(source, { name, sheet, names: headers, required: ["t"] });
  return { ...table, name: name ?? "the table" };
}
