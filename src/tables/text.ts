import { LanewiseError } from "../support/errors.js";
import { whole } from "../support/figures.js";
import { LIMITS } from "../support/limits.js";
import { piecesOf } from "./bytes.js";
import { decodeText } from "./decode.js";
import type { TableSource } from "./types.js";

/**
 * The text of a model file, for `parseModel` or `parseSbml`. Its encoding is found as a table's is, and reading stops as
 * soon as it is too long for a model.
 *
 * @param options.name The name of the file, for messages.
 */
export async function readText(source: TableSource, { name = "The file" }: { name?: string } = {}): Promise<string> {
  let text = "";
  let first: string | undefined;
  for await (const piece of decodeText(piecesOf(source), name)) {
    text += piece;
    first ??= /\S/.exec(piece)?.[0];
    const limit = first === "<" ? LIMITS.sbmlText : LIMITS.modelText;
    if (text.length > limit) {
      throw new LanewiseError(`${name} is longer than the limit of ${whole(limit)} characters for a model.`);
    }
  }
  return text;
}
