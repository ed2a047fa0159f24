import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { explained } from "../../io/system-error.js";
import { type Given, parseFlags } from "../../spec/options.js";
import { SERVE_FLAGS } from "../flags.js";
import { abortOnSignals } from "../interrupt.js";
import { follow, type Follower } from "./follow.js";
import { loadPage, type Page } from "./page.js";

const LOOPBACK = "127.0.0.1";
const USUAL_PORT = 7340;
/** Any port, since a tunnel may forward from another. */
const OWN_HOST = /^(127\.0\.0\.1|localhost)(:\d+)?$/i;

const HEADERS = new Map([
  ["cache-control", "no-store"],
  ["cross-origin-resource-policy", "same-origin"],
  ["x-content-type-options", "nosniff"],
  ["x-frame-options", "DENY"],
]);

function answer(
  { method, url = "", headers }: IncomingMessage,
  response: ServerResponse,
  page: Page,
  model: Follower,
): void {
  response.setHeaders(HEADERS);
  const refuse = (status: number, why: string): void =>
    void response.writeHead(status, { "content-type": "text/plain" }).end(`${why}\n`);
  const { host = "", origin } = headers;
  // Another site could otherwise point its own name at loopback, and read the model.
  if (!OWN_HOST.test(host)) return refuse(403, `This server answers only as ${LOOPBACK} or localhost.`);
  if (origin !== undefined && origin !== `http://${host}`) return refuse(403, "This server answers only its own page.");
  if (method !== "GET" && method !== "HEAD") {
    response.setHeader("allow", "GET, HEAD");
    return refuse(405, "This server changes nothing.");
  }
  const [path] = url.split("?");
  if (path === "/model" && method === "GET") return model.subscribe(response);
  // The page polls, since a browser has only six connections to a host, and each tab's stream would keep one.
  if (path === "/model.json") return model.send(response, headers["if-none-match"]);
  const file = page.get(path);
  if (!file) return refuse(404, "This server has only the page and its model.");
  response.writeHead(200, { "content-type": file.type }).end(file.body);
}

async function listen(server: Server, port: number | undefined): Promise<number> {
  try {
    await once(server.listen(port ?? USUAL_PORT, LOOPBACK), "listening");
    return (server.address() as AddressInfo).port;
  } catch (error) {
    if (port === undefined) return listen(server, 0);
    throw explained(error, `listen on port ${port}`);
  }
}

/** The address is printed too, so it does not matter if there is no browser. */
function openBrowser(url: string): void {
  const openers: Partial<Record<NodeJS.Platform, string>> = { darwin: "open", win32: "explorer" };
  spawn(openers[process.platform] ?? "xdg-open", [url], { stdio: "ignore", detached: true })
    .on("error", () => {})
    .unref();
}

/** `lanewise serve`. It runs until it is interrupted, which is its usual end. */
export async function serve(path: string, given: Given): Promise<number> {
  const { port, noOpen } = parseFlags(SERVE_FLAGS, given);
  const [page, model] = await Promise.all([loadPage(), follow(path)]);
  const server = createServer((request, response) => answer(request, response, page, model));
  try {
    const url = `http://${LOOPBACK}:${await listen(server, port)}/`;
    const interrupted = new AbortController();
    abortOnSignals(interrupted);
    process.stdout.write(`${url}\n`);
    process.stderr.write(`The page at that address follows ${path}. Ctrl-C ends it.\n`);
    if (process.stdout.isTTY && !noOpen) openBrowser(url);
    await once(interrupted.signal, "abort");
    return 0;
  } finally {
    model.close();
    server.close().closeAllConnections();
  }
}
