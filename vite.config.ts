import { readdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build, type Plugin, type Rolldown } from "vite";
import { defineConfig } from "vitest/config";
import { projects } from "./test/support/projects.js";

const path = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));

/** The files at the top of src/ are the public entries, as in the `exports` of package.json. */
const ENTRIES = readdirSync(path("src")).flatMap((name) => /^(\w+)\.ts$/.exec(name)?.[1] ?? []);

/** `import code from "./file.js?script"` gives that file bundled into a string, so a worker needs no file of its own. */
function script(): Plugin {
  return {
    name: "script",
    enforce: "pre",
    async load(id) {
      if (!id.endsWith("?script")) return;
      const [{ output }] = (await build({
        configFile: false,
        logLevel: "warn",
        build: { write: false, lib: { entry: id.slice(0, -"?script".length), formats: ["iife"], name: "script" } },
      })) as Rolldown.RolldownOutput[];
      return `export default ${JSON.stringify(output[0].code)};`;
    },
  };
}

/** A shader's comments and indents are of no use in a bundle. */
function shaders(): Plugin {
  return {
    name: "shaders",
    enforce: "pre",
    load(id) {
      if (!id.endsWith(".wgsl?raw")) return;
      const text = readFileSync(id.slice(0, -"?raw".length), "utf8");
      return `export default ${JSON.stringify(text.replace(/\/\/.*/g, "").replace(/\s*\n\s*/g, "\n"))};`;
    },
  };
}

/**
 * The entry of the declarations. Only TypeScript 6's DOM library has WebGPU's types, and @webgpu/types clashes with that
 * one. An empty interface merges with either, and stands in where there is neither. So it does for the
 * DOM types of `drawChart`, in Node.
 */
function declarations(): Plugin {
  return {
    name: "declarations",
    generateBundle() {
      for (const entry of ENTRIES) {
        const globals = ["GPUDevice", "GPUBuffer", ...(entry === "plots" ? ["Document", "SVGElement"] : [])];
        const interfaces = globals.map((name) => `  interface ${name} {}\n`).join("");
        const source = `export * from "./types/${entry}.js";\ndeclare global {\n${interfaces}}\n`;
        this.emitFile({ type: "asset", fileName: `${entry}.d.ts`, source });
      }
    },
  };
}

export default defineConfig({
  plugins: [script(), shaders(), declarations()],
  build: {
    target: "es2023",
    minify: false,
    // mathjs is bundled, because loading its modules one by one takes half a second.
    license: { fileName: "THIRD-PARTY-LICENSES.md" },
    lib: {
      entry: {
        ...Object.fromEntries(ENTRIES.map((entry) => [entry, path(`src/${entry}.ts`)])),
        cli: path("src/cli/main.ts"),
        "platform-node": path("src/platform/node.ts"),
        "platform-web": path("src/platform/web.ts"),
      },
      formats: ["es"],
    },
    rolldownOptions: {
      external: [
        /^node:/,
        "#platform",
        "webgpu",
        "gpu.js",
        "bullmq",
        "ioredis",
        "commander",
        "#csv",
        "@zip.js/zip.js",
        "htmlparser2",
        "fastest-levenshtein",
        "apache-arrow",
        "@observablehq/plot",
        "linkedom",
      ],
    },
  },
  test: {
    alias: { "#platform": path("src/platform/node.ts") },
    projects,
    globalSetup: "test/support/setup.ts",
    setupFiles: ["test/support/skip-other-tiers.ts"],
    // The default leaves one core idle.
    maxWorkers: "100%",
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
