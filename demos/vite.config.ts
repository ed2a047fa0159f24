// The page is built after the library, whose public entries it imports as any other app would.
import { appendFileSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { defineConfig, type Plugin } from "vite";

const path = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));

const LICENCES = "THIRD-PARTY-LICENSES.md";

/** Vite lists the licences of what the pages import, but not of what only their workers do. */
function workerLicences(): Plugin {
  const read = (file: string): string => readFileSync(path(`../${file}`), "utf8");
  return {
    name: "worker-licences",
    writeBundle() {
      const own = ["csv-parse", "@zip.js/zip.js", "htmlparser2", "entities", "gpu.js"].map(
        (name) => `## ${name}\n\n${read(`node_modules/${name}/LICENSE`)}`,
      );
      appendFileSync(path(`../dist/page/${LICENCES}`), ["", ...own, read(`dist/${LICENCES}`)].join("\n"));
    },
  };
}

export default defineConfig({
  plugins: [workerLicences()],
  // Relative addresses, so that the site works in any folder of any host.
  base: "./",
  worker: { format: "es" },
  build: {
    target: "es2023",
    outDir: path("../dist/page"),
    emptyOutDir: true,
    reportCompressedSize: false,
    chunkSizeWarningLimit: 1000,
    license: { fileName: LICENCES },
    rolldownOptions: { input: [path("index.html"), path("benchmark.html"), path("cloud.html")] },
  },
});
