import util from "node:util";
import { LanewiseError } from "../support/errors.js";

const CAUSES: Readonly<Record<string, string>> = {
  EISDIR: "it is a folder",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
};

/** The reader of a pipe has gone, as `head` does when it has enough. */
export class ClosedPipe extends Error {
  override name = "ClosedPipe";
}

/** Puts a refusal of the operating system in words: `explained(error, "read a.csv")`. Other errors pass unchanged. */
export function explained(error: unknown, action: string): unknown {
  const { code, errno, syscall } = (error ?? {}) as NodeJS.ErrnoException;
  if (code === undefined || syscall === undefined) return error;
  // A parent process may connect us by a socket, which is reset where a pipe would break.
  if (code === "EPIPE" || (code === "ECONNRESET" && syscall === "write")) return new ClosedPipe();
  // Deno lacks this function, and a named import of it would keep the command from starting there.
  const described = util.getSystemErrorMap?.().get(errno!)?.[1];
  return new LanewiseError(`Cannot ${action}: ${CAUSES[code] ?? described ?? code}.`);
}
