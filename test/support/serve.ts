import { spawn } from "node:child_process";
import { once } from "node:events";
import { onTestFinished } from "vitest";
import { CLI } from "./cli.js";

/** Runs `lanewise serve` on a free port, until the current test ends. */
export async function serve(model: string, cwd: string, command = CLI, port = "0") {
  const child = spawn(process.execPath, [command, "serve", model, "--port", port], { cwd });
  onTestFinished(() => void child.kill());
  const ended = once(child.stdout, "end").then(() => [String(child.stderr.read())]);
  const [printed] = await Promise.race([once(child.stdout, "data"), ended]);
  return { url: new URL(String(printed)).href, child };
}
