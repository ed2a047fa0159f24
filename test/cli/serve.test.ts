import { once } from "node:events";
import { readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { type IncomingMessage, request } from "node:http";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { expect, test } from "vitest";
import { lanewise, scratch } from "../support/cli.js";
import { serve } from "../support/serve.js";

const DECAY = "init x = 1\nx' = -x\n";

/** Unlike fetch, this sends the path and the Host header as they are given. */
async function ask(url: string, path: string, options = {}): Promise<IncomingMessage> {
  const [response] = await once(request(url, { path, ...options }).end(), "response");
  return response.on("error", () => {});
}

test("it serves the page and the model on loopback, and nothing else", async () => {
  const { url, child } = await serve("a.model", scratch({ "a.model": DECAY, "other.model": DECAY }));
  const { port } = new URL(url);
  const status = async (path, options?) => (await ask(url, path, options)).resume().statusCode;

  const listening = `0100007F:${Number(port).toString(16).toUpperCase().padStart(4, "0")} 00000000:0000 0A`;
  expect(readFileSync("/proc/net/tcp", "utf8")).toContain(listening);
  for (const path of ["/", "/?a=1", "/benchmark.html", "/model", "/model.json"])
    expect(await status(path), path).toBe(200);
  for (const path of [
    "/other.model",
    "/a.model",
    "/../cli.js",
    "/%2e%2e/cli.js",
    "/assets/../../cli.js",
    "/assets",
    "/%",
  ]) {
    expect(await status(path), path).toBe(404);
  }
  expect(await status("/", { headers: { host: `localhost:${port}` } })).toBe(200);
  for (const host of ["example.invalid", `localhost.example.invalid:${port}`, `127.0.0.1:${port}@example.invalid`]) {
    expect(await status("/model", { headers: { host } }), host).toBe(403);
  }
  expect(await status("/model", { headers: { origin: "http://example.invalid" } })).toBe(403);
  expect(await status("/model", { method: "PUT" })).toBe(405);

  const taken = await lanewise(`serve a.model --port ${port}`, { cwd: scratch({ "a.model": DECAY }) });
  expect(taken).toMatchObject({ code: 2, stderr: `error: Cannot listen on port ${port}: address already in use.\n` });
  child.kill("SIGINT");
  expect(await once(child, "exit")).toEqual([0, null]);
});

test("it follows writes, saves by renaming, and a file that is gone for a while", async () => {
  const folder = scratch({ "a.model": DECAY });
  const [file, draft] = [join(folder, "a.model"), join(folder, "draft")];
  const { url } = await serve(file, folder);
  const events: object[] = [];
  createInterface(await ask(url, "/model"))
    .on("line", (line) => line && events.push(JSON.parse(line.slice("data: ".length))))
    .on("error", () => {});
  const arrives = (news) => expect.poll(() => events.at(-1), { timeout: 10_000 }).toEqual({ name: "a.model", ...news });

  await arrives({ text: DECAY });
  writeFileSync(file, "a fault\n\ndata: x");
  await arrives({ text: "a fault\n\ndata: x" });
  for (const text of ["one", "two"]) {
    writeFileSync(draft, text);
    renameSync(draft, file);
    await arrives({ text });
  }
  rmSync(file);
  await arrives({ error: expect.stringContaining("no such file") });
  writeFileSync(file, DECAY);
  await arrives({ text: DECAY });
});

test("a page that polls gets the text only when it has changed", async () => {
  const folder = scratch({ "a.model": DECAY });
  const address = `${(await serve("a.model", folder)).url}model.json`;
  const first = await fetch(address);
  expect(await first.json()).toEqual({ name: "a.model", text: DECAY });
  const again = () => fetch(address, { headers: { "if-none-match": first.headers.get("etag")! } });
  expect((await again()).status).toBe(304);
  writeFileSync(join(folder, "a.model"), "other");
  await expect.poll(async () => (await again()).text(), { timeout: 10_000 }).toContain("other");
});

test.each([
  ["serve none.model", "Cannot read none.model: no such file"],
  ["serve .", "it is a folder"],
  ["serve -", "no edits to follow"],
  ["serve a.model --port 70000", "not a port"],
])("%s is refused", async (args, message) => {
  const { code, stdout, stderr } = await lanewise(args, { cwd: scratch({ "a.model": DECAY }) });
  expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
  expect(stderr).toContain(message);
});
