// Installs the working tree into empty folders, in each way that the README offers, and uses it there.
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { readCsv } from "../support/cli.js";
import { root } from "../support/drivers.js";
import { serve } from "../support/serve.js";
import { blocksOf, expectPrinted } from "./markdown.js";
import { shell, succeed } from "./shell.js";

const INSTALLS = [
  { name: "tarball", source: "tarball", optional: true },
  { name: "tarball-omit-optional", source: "tarball", optional: false },
  { name: "git", source: "git", optional: true },
  { name: "git-omit-optional", source: "git", optional: false },
] as const;

/** Users' tools. They are not among the project's own, where a second TypeScript would compete for the name `tsc`. */
const TOOLS = "typescript@5.4.5 webpack@5.114.1";

const DECAY = "param k = 1\ninit x = 1\nx' = -k*x\n";
const SWEEP = "node_modules/.bin/lanewise run decay.model --to 1 --vary k=1,2";
const example = blocksOf(readFileSync(join(root, "README.md"), "utf8")).find(({ language }) => language === "ts")!.code;

let base: string;
let packed: string[];

beforeAll(async () => {
  base = mkdtempSync(join(tmpdir(), "lanewise-package-"));
  // Packing builds, so it works on a copy: other tests are running the checkout's dist/.
  const copy = join(base, "source");
  const files = await succeed("git ls-files -z --cached --others --exclude-standard", root);
  for (const file of files.split("\0")) {
    if (file && existsSync(join(root, file))) cpSync(join(root, file), join(copy, file));
  }
  // Neither the user's hooks and signing nor the repository of a calling hook may reach this commit.
  await succeed(
    "unset $(git rev-parse --local-env-vars); export GIT_CONFIG_GLOBAL=/dev/null; git init -q && git add -A && " +
      "git -c user.name=test -c user.email=test@example.invalid commit -qm copy",
    copy,
  );
  symlinkSync(join(root, "node_modules"), join(copy, "node_modules"));

  const tarball = succeed("npm pack --silent", copy).then((stdout) => join(copy, stdout.trim().split("\n").at(-1)!));
  const sources = { tarball, git: `git+${pathToFileURL(copy)}` };
  const outcomes = await Promise.allSettled(
    INSTALLS.map(async ({ name, source, optional }) => {
      const folder = join(base, name);
      mkdirSync(folder);
      const flags = `--prefix . --prefer-offline --no-audit --no-fund --${optional ? "include" : "omit"}=optional`;
      await succeed(`npm install ${flags} "${await sources[source]}"`, folder, { timeout: 400_000 });
      writeFileSync(join(folder, "decay.model"), DECAY);
    }),
  );
  for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
  mkdirSync(join(base, "tools"));
  await succeed(
    `npm install --prefix . --prefer-offline --no-audit --no-fund --ignore-scripts ${TOOLS}`,
    join(base, "tools"),
  );
  packed = (await succeed(`tar -tzf "${await tarball}"`, base)).trim().split("\n");
}, 600_000);

afterAll(() => rmSync(base, { recursive: true, force: true }));

function expectDecay(csv: string): void {
  const { rows } = readCsv(csv);
  expect(rows.map(({ k }) => k)).toEqual(["1", "2"]);
  for (const { k, x } of rows) expect(+x).toBeCloseTo(Math.exp(-k), 4);
}

describe.each(INSTALLS)("installed as $name", ({ name, optional }) => {
  const folder = () => join(base, name);

  test("the command runs", async () => expectDecay(await succeed(SWEEP, folder())));

  test("the README's example runs as plain JavaScript", async () => {
    writeFileSync(join(folder(), "example.mjs"), example);
    expect(example).toContain("// prints:");
    expectPrinted(example, await succeed("node example.mjs", folder()));
  });

  test("it serves the page", async () => {
    const { url } = await serve("decay.model", folder(), join(folder(), "node_modules/.bin/lanewise"));
    const [, script] = /src="([^"]+)"/.exec(await (await fetch(url)).text())!;
    expect((await fetch(new URL(script, url))).status).toBe(200);
  });

  if (optional) {
    test("WebGPU runs", async () => expectDecay(await succeed(`${SWEEP} --backend webgpu`, folder())));
  } else {
    test("a queue is refused, with what to install", async () => {
      const { code, stderr } = await shell(`${SWEEP} --queue redis://127.0.0.1:1`, folder());
      expect({ code, stderr }).toEqual({
        code: 2,
        stderr: expect.stringMatching(/^error: .*npm install bullmq ioredis/),
      });
    });

    test("WebGPU is refused, with the reason", async () => {
      const { code, stdout, stderr } = await shell(`${SWEEP} --backend webgpu`, folder());
      expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
      expect(stderr).toMatch(/^error: .*optional package webgpu is not installed.*--backend cpu.*\n$/);
    });
  }
});

test.each([
  { after: "worker threads", options: { threads: 2 }, count: 1_000_000, device: /2 threads/ },
  { after: "WebGPU", options: { backend: "webgpu" }, count: 100, device: /swiftshader|llvmpipe/i },
])("a program ends by itself after $after", async ({ options, count, device }) => {
  const folder = join(base, "tarball");
  writeFileSync(
    join(folder, "ends.mjs"),
    `import { grid, linspace, parseModel, solve } from "lanewise";
    const members = grid({ k: linspace(1, 2, ${count}) });
    const { report } = await solve(parseModel(${JSON.stringify(DECAY)}), { to: 1, members, ...${JSON.stringify(options)} });
    console.log(report.device);
    // This fires only if something else keeps the process alive, as idle workers would until they are ended.
    setTimeout(() => process.exit(3), 5000).unref();`,
  );
  expect(await succeed("node ends.mjs", folder)).toMatch(device);
});

test.each([
  { module: "nodenext", moduleResolution: "nodenext", lib: ["es2023"], types: ["node"] },
  { module: "esnext", moduleResolution: "bundler", lib: ["es2023", "dom"], types: [] },
])("the types work under $moduleResolution with $lib", async (options) => {
  const folder = join(base, "tarball-omit-optional");
  const typeRoots = [join(root, "node_modules/@types")];
  const compilerOptions = { ...options, typeRoots, target: "es2023", strict: true, skipLibCheck: false, noEmit: true };
  cpSync(join(root, "test/package/consumer.mts"), join(folder, "consumer.mts"));
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions, files: ["consumer.mts"] }));
  expect(await succeed(`"${root}/node_modules/.bin/tsc"`, folder)).toBe("");
});

test.each([
  { types: [], files: ["consumer.mts"] },
  { types: ["@webgpu/types"], files: ["consumer.mts", "consumer-webgpu.mts"] },
])("the types work in TypeScript 5 with the types $types", async ({ types, files }) => {
  const folder = join(base, "tarball");
  const compilerOptions = {
    types,
    module: "nodenext",
    target: "es2022",
    lib: ["es2023", "dom"],
    strict: true,
    noEmit: true,
  };
  for (const file of files) cpSync(join(root, "test/package", file), join(folder, file));
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions, files }));
  expect(await succeed("../tools/node_modules/.bin/tsc", folder)).toBe("");
});

test("a bundle for Node from webpack finds Dawn", async () => {
  const folder = join(base, "tarball");
  writeFileSync(
    join(folder, "app.mjs"),
    `import { parseModel, solve } from "lanewise";
    const result = await solve(parseModel(${JSON.stringify(DECAY)}), { to: 1, backend: "webgpu" });
    console.log(result.report.backend, result.values("x")[0].toFixed(4));`,
  );
  writeFileSync(
    join(folder, "bundle.cjs"),
    `const options = { mode: "production", target: "node", entry: "./app.mjs", optimization: { minimize: false } };
    require("../tools/node_modules/webpack")(options, (error, stats) => console.log(error ?? stats.toString("errors-warnings")));`,
  );
  expect(await succeed("node bundle.cjs", folder)).toBe("webpack compiled successfully\n");
  expect(await succeed("node dist/main.js", folder)).toBe("webgpu 0.3679\n");
});

test("the tarball holds the build, the docs, the models and the licences, and nothing else", () => {
  const top = new Set(packed.map((path) => path.split("/")[1]));
  expect([...top].sort()).toEqual(["LICENSE", "README.md", "dist", "docs", "models", "package.json"]);
  expect(packed).toContain("package/docs/spec.schema.json");
  expect(packed).toContain("package/dist/THIRD-PARTY-LICENSES.md");
});

test("the lock file ties no one to a registry", () => {
  expect(readFileSync(join(root, "package-lock.json"), "utf8")).not.toContain('"resolved"');
});
