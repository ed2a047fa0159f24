import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { CLI, lanewise, start } from "../support/cli.js";
import { withModels } from "./fixtures.js";

/** Left alone, this would run for hours. */
const ENDLESS = "run decay.model --to 1 --vary k=lin(0,1,1e9) --method rk4 --dt 1e-3";

const OLD = { "a.csv": "old", "r.json": "old" };

function expectUntouched(folder: string) {
  expect(readdirSync(folder).sort()).toEqual(["a.csv", "blowup.model", "decay.model", "r.json"]);
  for (const name of Object.keys(OLD)) expect(readFileSync(join(folder, name), "utf8")).toBe("old");
}

function started(args: string, cwd: string) {
  const run = start(args, { cwd });
  onTestFinished(() => void run.child.kill("SIGKILL"));
  return run;
}

/** Waits for a temporary file with at least so many bytes. */
function writing(folder: string, bytes: number) {
  const isWritten = (name: string) => name.endsWith(".tmp") && statSync(join(folder, name)).size >= bytes;
  return vi.waitUntil(() => readdirSync(folder).some(isWritten), { timeout: 60_000 });
}

test.each([
  ["SIGINT", 130],
  ["SIGTERM", 143],
] as const)("%s ends a run with %i and leaves the old files", async (signal, code) => {
  const { cwd } = withModels(OLD);
  const { child, outcome } = started(`${ENDLESS} --out a.csv --report r.json`, cwd);
  await writing(cwd, 1);
  child.kill(signal);
  expect(await outcome).toMatchObject({ code, stdout: "", stderr: "Interrupted.\n" });
  expectUntouched(cwd);
});

test("Ctrl-C ends a single member that takes very long", async () => {
  const { cwd } = withModels(OLD);
  const { child, outcome } = started("run decay.model --to 1 --method rk4 --dt 1e-9 --out a.csv", cwd);
  await writing(cwd, 0);
  child.kill("SIGINT");
  expect((await outcome).code).toBe(130);
  expectUntouched(cwd);
});

test("a closed pipe ends a run quietly, without a report of a part of it", async () => {
  const { cwd } = withModels(OLD);
  const { child, outcome } = started(`${ENDLESS} --report r.json`, cwd);
  await once(child.stdout, "data");
  child.stdout.destroy();
  expect(await outcome).toMatchObject({ code: 0, stderr: "" });
  expectUntouched(cwd);
});

test("a closed standard error costs no result", async () => {
  const { child, outcome } = started("run decay.model --to 1", withModels().cwd);
  child.stderr.destroy();
  expect(await outcome).toMatchObject({ code: 0, stdout: expect.stringContaining("0,ok,1,0.3678") });
});

const FINISHED = ["run decay.model --to 1", "run decay.model --to 1 --vary k=1,2 --stats"];

test.each([
  [`${FINISHED[0]} --report -`, "report"],
  [`${FINISHED[1]} --report -`, "report"],
  [`${FINISHED[0]} --save 0,1 --plot - --report r.json`, "plot"],
])("%s into a closed pipe keeps its rows, and warns", async (args, role) => {
  const { cwd } = withModels(OLD);
  const { child, outcome } = started(`${args} --out a.csv`, cwd);
  child.stdout.destroy();
  const { code, stderr } = await outcome;
  expect([code, stderr]).toEqual([0, expect.stringContaining(`warning: The ${role} was not written`)]);
  expect(stderr).not.toContain(`the ${role} to`);
  expect(readFileSync(join(cwd, "a.csv"), "utf8")).toContain("0.3678");
  expect(readFileSync(join(cwd, "r.json"), "utf8") === "old").toBe(role === "report");
});

test.runIf(existsSync("/dev/full")).each(FINISHED)("%s keeps its rows if the report's disk is full", async (args) => {
  const { cwd } = withModels(OLD);
  const { code, stderr } = await lanewise(`${args} --out a.csv --report /dev/full`, { cwd });
  expect(code).toBe(2);
  expect(stderr).toMatch(/to a.csv\nerror: Cannot write \/dev\/full: the disk is full.*rows in a.csv are complete/);
  expect(readFileSync(join(cwd, "a.csv"), "utf8")).toContain("0.3678");
});

test.runIf(existsSync("/dev/full"))("rows that cannot be written replace no other file", async () => {
  const { cwd } = withModels(OLD);
  const { code, stderr } = await lanewise("run decay.model --to 1 --out /dev/full --report r.json", { cwd });
  expect([code, stderr]).toEqual([2, "error: Cannot write /dev/full: the disk is full.\n"]);
  expectUntouched(cwd);
});

test("the next run removes the temporary files of a killed run, and never those of a live one", async () => {
  const { cwd } = withModels(OLD);
  const temporaries = () => readdirSync(cwd).filter((name) => name.endsWith(".tmp"));
  const { child, outcome } = started(`${ENDLESS} --threads 1 --out a.csv --report r.json`, cwd);
  await writing(cwd, 1);
  child.kill("SIGSTOP");
  const live = temporaries();
  expect(live).toHaveLength(2);
  // Two are of another machine, where the process id says nothing. The last is the user's own.
  const others = [".lanewise-4000000-0123-a.tmp", ".lanewise-4000000-0123-b.tmp", ".lanewise-notes.tmp"];
  for (const name of others) writeFileSync(join(cwd, name), "");
  for (const name of [...live, ...others.slice(1)]) utimesSync(join(cwd, name), 0, 0);
  const kept = [others[0], others[2]];

  await lanewise(`${FINISHED[0]} --out b.csv`, { cwd });
  expect(temporaries().sort()).toEqual([...live, ...kept].sort());
  child.kill("SIGKILL");
  await outcome;
  await lanewise(`${FINISHED[0]} --out b.csv`, { cwd });
  expect(temporaries().sort()).toEqual(kept);
});

// util-linux's `script` gives a command a terminal.
test.runIf(spawnSync("script", ["--version"]).status === 0)("a terminal shows a bar, which Ctrl-C erases", async () => {
  const { cwd } = withModels(OLD);
  const words = [process.execPath, CLI, ...ENDLESS.split(" "), "--out", "a.csv"];
  const command = `exec ${words.map((word) => `'${word}'`).join(" ")}`;
  const terminal = spawn("script", ["-qec", command, "/dev/null"], { cwd, env: { ...process.env, TERM: "xterm" } });
  onTestFinished(() => void terminal.kill());
  let screen = "";
  terminal.stdout.on("data", (text) => (screen += text));
  await vi.waitUntil(() => /\r\[-+\] 0% +[1-9][\d,]* of 1,000,000,000/.test(screen), { timeout: 60_000 });
  terminal.stdin.write("\x03");
  expect(await once(terminal, "close")).toEqual([130, null]);
  expect(screen).toContain("\r\x1b[KInterrupted.");
  expectUntouched(cwd);
});
