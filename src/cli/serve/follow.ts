// Follows a model file, and gives its latest text: on request, or as server-sent events.
import { createHash } from "node:crypto";
import { unwatchFile, watchFile } from "node:fs";
import { stat } from "node:fs/promises";
import type { ServerResponse } from "node:http";
import { basename } from "node:path";
import { isStandardInput, readModelText } from "../../io/text.js";
import { LanewiseError } from "../../support/errors.js";

const POLL_MS = 150;

export interface Follower {
  subscribe(response: ServerResponse): void;
  /** Answers once, and with no body if the page has this version already. */
  send(response: ServerResponse, knownVersion?: string): void;
  close(): void;
}

const eventOf = (json: string): string => `data: ${json}\n\n`;
const versionOf = (json: string): string => `"${createHash("sha256").update(json).digest("base64url")}"`;

async function readFileText(path: string): Promise<string> {
  // Reading explains a missing file or a folder. On a pipe it would wait for ever.
  const found = await stat(path).catch(() => undefined);
  if (isStandardInput(path) || (found && !found.isFile() && !found.isDirectory())) {
    throw new LanewiseError(`${path} is not a file, so it has no edits to follow. Save the model as a file.`);
  }
  return readModelText(path);
}

/** The text may have faults, which the page marks. Only a file that cannot be read at the start is refused. */
export async function follow(path: string): Promise<Follower> {
  const jsonOf = (news: object): string => JSON.stringify({ name: basename(path), ...news });
  const pages = new Set<ServerResponse>();
  let json = jsonOf({ text: await readFileText(path) });
  let version = versionOf(json);
  let reading = Promise.resolve();

  async function update(): Promise<void> {
    const next = await readFileText(path).then(
      (text) => jsonOf({ text }),
      (error: Error) => jsonOf({ error: error.message }),
    );
    if (next === json) return;
    [json, version] = [next, versionOf(next)];
    for (const page of pages) page.write(eventOf(json));
  }
  const changed = (): void => void (reading = reading.then(update));
  // Polling goes by name, so it follows an editor that saves by renaming, a link, and a file that is gone for a while.
  watchFile(path, { interval: POLL_MS }, changed);

  return {
    subscribe(response) {
      response.writeHead(200, { "content-type": "text/event-stream" }).write(eventOf(json));
      pages.add(response.on("close", () => pages.delete(response)));
      changed();
    },
    send(response, knownVersion) {
      // A page that has just opened must not get the text from before a save that polling has yet to see.
      if (knownVersion === undefined) changed();
      void reading.then(() => {
        if (knownVersion === version) response.writeHead(304, { etag: version }).end();
        else response.writeHead(200, { "content-type": "application/json", etag: version }).end(json);
      });
    },
    close: () => unwatchFile(path, changed),
  };
}
