// Runs the examples of the README, CONTRIBUTING.md and docs/ against the built package.
//   model  passes `lanewise check`. With a first line like `# decay.model`, later examples find it under that name.
//   sh     each line that starts with `lanewise` or `npx lanewise` exits with 0, in a folder that holds models/.
//          A block with --queue gets a Redis in LANEWISE_QUEUE, and its lines that end in `&` run until its end.
//   csv    right after an sh block, is its output. Numbers agree to 1e-5, and a line `...` skips rows.
//   ts     is a whole program that type-checks and runs. Its output holds the text of each `// prints:` comment.
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startRedis } from "../scripts/redis.js";
import { blocksOf, expectPrinted, FENCED } from "./package/markdown.js";
import { type Outcome, shell, succeed } from "./package/shell.js";
import { CLI } from "./support/cli.js";
import { root } from "./support/drivers.js";

const docs = readdirSync(join(root, "docs")).filter((name) => name.endsWith(".md"));
const pages = ["README.md", "CONTRIBUTING.md", ...docs.map((name) => `docs/${name}`)].map((path) => {
  const text = readFileSync(join(root, path), "utf8");
  return { path, text, blocks: blocksOf(text) };
});

let project: string;
let typeCheck: Outcome;

beforeAll(async () => {
  project = mkdtempSync(join(tmpdir(), "lanewise-docs-"));
  for (const name of ["node_modules", "bin"]) mkdirSync(join(project, name));
  symlinkSync(root, join(project, "node_modules/lanewise"));
  for (const name of ["@types", "webgpu", "ml-levenberg-marquardt"]) {
    symlinkSync(join(root, "node_modules", name), join(project, "node_modules", name));
  }
  writeFileSync(join(project, "bin/lanewise"), `#!/bin/sh\nexec node "${CLI}" "$@"\n`, { mode: 0o755 });

  // Each page has a folder of its own name, so a message of the compiler names the page and the line of the block.
  for (const { path, blocks } of pages) {
    cpSync(join(root, "models"), join(project, path, "models"), { recursive: true });
    for (const { language, code, line } of blocks) {
      if (language === "ts") writeFileSync(join(project, path, `${line}.mts`), code);
    }
  }
  const compilerOptions = { strict: true, target: "es2023", module: "nodenext", types: ["node"], skipLibCheck: true };
  writeFileSync(join(project, "tsconfig.json"), JSON.stringify({ compilerOptions }));
  typeCheck = await shell(`"${root}/node_modules/.bin/tsc"`, project);
});

afterAll(() => rmSync(project, { recursive: true, force: true }));

test("the TypeScript examples type-check", () => {
  expect(typeCheck).toEqual({ code: 0, stdout: "", stderr: "" });
});

describe.each(pages)("$path", ({ path, text, blocks }) => {
  const save = (name: string, content: string) => writeFileSync(join(project, path, name), content);
  const run = (line: string, env = {}) =>
    succeed(line, join(project, path), { env: { PATH: join(project, "bin") + delimiter + process.env.PATH, ...env } });

  blocks.forEach(({ language, code, line }, i) => {
    const commands = language === "sh" ? commandsOf(code) : [];
    const next = blocks[i + 1];

    if (language === "model") {
      test(`the model at line ${line} is valid`, async () => {
        const name = /^\s*# *([\w.-]+\.model)\b/.exec(code)?.[1] ?? `${line}.model`;
        save(name, code);
        await run(`lanewise check ${name}`);
      });
    } else if (language === "ts") {
      test(`the program at line ${line} runs`, async () => expectPrinted(code, await run(`node ${line}.mjs`)));
    } else if (commands.some((command) => command.includes("--queue"))) {
      test.skipIf(!process.env.TEST_REDIS)(`the queue at line ${line} runs`, async ({ onTestFinished }) => {
        const redis = await startRedis();
        onTestFinished(redis.close);
        await run(["set -e", "trap 'kill $(jobs -p); wait' EXIT", ...commands].join("\n"), {
          LANEWISE_QUEUE: redis.url,
        });
      });
    } else if (commands.length > 0) {
      test(`the commands at line ${line} run`, async () => {
        let stdout = "";
        for (const command of commands) stdout += await run(command);
        if (next?.language === "csv" && next.adjoins) expect(difference(next.code, stdout)).toBeUndefined();
      });
    }
  });

  test("relative links resolve", () => {
    const prose = text.replace(FENCED, "").replace(/`[^`\n]*`/g, "");
    const links = [...prose.matchAll(/\]\(([^)\s]+)[^)]*\)/g)].map(([, link]) => link);
    const broken = links.filter((link) => {
      if (/^[a-z]+:/.test(link)) return false;
      const [file, anchor] = link.split("#");
      const target = file ? join(root, dirname(path), file) : join(root, path);
      return !existsSync(target) || (anchor && !anchorsOf(readFileSync(target, "utf8")).includes(anchor));
    });
    expect(broken).toEqual([]);
  });
});

test("the comparison of output notices what differs", () => {
  const output = "t,x\n1,10\n2,20\n3,\n";
  for (const same of [output, "t,x\n1,10.00001\n...", "...\n3,", "t,x\n...\n2,2e1\n..."]) {
    expect(difference(same, output)).toBeUndefined();
  }
  for (const other of ["t,y\n...", "t,x\n1,10.001\n...", "t,x\n1,10", "t,x\n2,20\n...", "...\n3,0", "...\n3"]) {
    expect(difference(other, output)).toBeDefined();
  }
});

function commandsOf(code: string): string[] {
  const lines = code.replaceAll("\\\n", "").split("\n");
  // npx would look in the registry for a package that it does not find.
  return lines
    .map((line) => line.trim().replaceAll("npx lanewise", "lanewise"))
    .filter((line) => /^lanewise\b/.test(line));
}

function anchorsOf(page: string): string[] {
  return [...page.replace(FENCED, "").matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );
}

function sameRow(shown: string, row: string): boolean {
  const [a, b] = [shown.split(","), row.split(",")];
  const close = (x: string, y: string) => x !== "" && y !== "" && Math.abs(+x - +y) <= 1e-5 * Math.abs(+x);
  return a.length === b.length && a.every((cell, i) => cell === b[i] || close(cell, b[i]));
}

/** The first way in which the output is not as shown. */
function difference(shown: string, output: string): string | undefined {
  const rows = output.trimEnd().split("\n");
  const runs = shown.split(/^ *\.\.\.$/m).map((run) =>
    run
      .split("\n")
      .map((row) => row.trim())
      .filter(Boolean),
  );
  let at = 0;
  for (const [k, run] of runs.entries()) {
    const misfit = () => run.findIndex((row, i) => !sameRow(row, rows[at + i] ?? ""));
    // The first run of rows is tied to the start and the last to the end. The others may be anywhere between.
    if (k > 0 && k === runs.length - 1) at = Math.max(at, rows.length - run.length);
    else if (k > 0) while (at < rows.length && misfit() >= 0) at++;
    const i = misfit();
    if (i >= 0) return `The page shows ${run[i]}, and the command printed ${rows[at + i] ?? "no such row"}`;
    at += run.length;
  }
  return at < rows.length ? `The page ends before ${rows[at]}` : undefined;
}
