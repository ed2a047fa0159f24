// Makes a fresh clone ready to run: installs the dependencies if they are missing or out of date, and builds.
import { spawnSync } from "node:child_process";
import { statSync } from "node:fs";

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

function npm(command) {
  // Standard output is kept for the command that follows.
  const { status } = spawnSync(`npm ${command}`, { shell: true, stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

if (modified("node_modules/.package-lock.json") < modified("package-lock.json")) {
  npm("ci --include=dev --include=optional --ignore-scripts --no-audit --no-fund");
}
if (!process.argv.includes("--no-build")) npm("run --silent build");
