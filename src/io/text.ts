import { createReadStream, fstatSync } from "node:fs";
import { LanewiseError } from "../support/errors.js";
import { readText } from "../tables/text.js";
import { explained } from "./system-error.js";

export function isStandardInput(path: string): boolean {
  return path === "-" || path === "/dev/stdin";
}

/** A file as messages name it. */
export function inputName(path: string): string {
  return path === "-" ? "standard input" : path;
}

/** `book.xlsx#Sheet` as the file and the sheet. */
export function splitSheet(path: string): [file: string, sheet?: string] {
  const [, file = path, sheet] = /^(.*\.xls[xm])#([^/\\]+)$/i.exec(path) ?? [];
  return [file, sheet];
}

/** Gives the bytes of an input by its path. */
export type Reader = (path: string) => AsyncIterable<Uint8Array>;

/** The bytes of a file or pipe, piece by piece. */
export async function* fileBytes(path: string): AsyncGenerator<Uint8Array> {
  if (path === "") throw new LanewiseError("The name of a file to read is empty.");
  try {
    // /dev/stdin cannot be opened when it is a socket. Node would read a folder there as an empty stream.
    yield* isStandardInput(path) && !fstatSync(0).isDirectory() ? process.stdin : createReadStream(path);
  } catch (error) {
    throw explained(error, `read ${inputName(path)}`);
  }
}

export function readModelText(path: string, read: Reader = fileBytes): Promise<string> {
  return readText(read(path), { name: inputName(path) });
}
