// A real Redis on loopback, for the tests and the benchmark.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const CACHE = fileURLToPath(new URL("../node_modules/.cache/lanewise/redis", import.meta.url));

// Debian's redis-server is a link to redis-check-rdb, which goes by the name that it is called with.
const PROGRAMS = ["redis-server", "redis-check-rdb", join(CACHE, "usr/bin/redis-check-rdb")];

function settingsFor(program) {
  const libraries = join(CACHE, "usr/lib");
  const folders = program.startsWith(CACHE) && existsSync(libraries) ? readdirSync(libraries) : [];
  const path = [...folders.map((name) => join(libraries, name)), process.env.LD_LIBRARY_PATH].filter(Boolean);
  return { argv0: "redis-server", env: { ...process.env, LD_LIBRARY_PATH: path.join(delimiter) } };
}

const works = (program) => spawnSync(program, ["--version"], settingsFor(program)).status === 0;

/** Unpacks Debian's package, and the libraries that the system lacks. It installs nothing, and needs no root. */
function download() {
  mkdirSync(dirname(CACHE), { recursive: true });
  const folder = mkdtempSync(`${CACHE}-`);
  const run = (program, ...args) => spawnSync(program, args, { cwd: folder, encoding: "utf8", timeout: 120_000 });
  const fetch = (...options) => {
    const needs = run("apt-cache", ...options, "depends", "redis-tools").stdout?.match(/(?<=Depends: )lib\S+/g) ?? [];
    const lacking = needs.filter(
      (name) => !run("dpkg-query", "-Wf", "${Status}", name).stdout?.endsWith("ok installed"),
    );
    return run("apt-get", ...options, "download", "redis-tools", ...lacking).status === 0;
  };
  try {
    if (!fetch()) {
      // The system's lists of packages may be empty or stale, and only root can renew those.
      mkdirSync(join(folder, "lists/partial"), { recursive: true });
      const own = ["-o", `Dir::State::Lists=${folder}/lists`, "-o", `Dir::Cache=${folder}/cache`];
      run("apt-get", ...own, "update");
      if (!fetch(...own)) return;
    }
    for (const name of readdirSync(folder)) if (name.endsWith(".deb")) run("dpkg", "-x", name, "unpacked");
    rmSync(CACHE, { recursive: true, force: true });
    renameSync(join(folder, "unpacked"), CACHE);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** The server's program, which is fetched if it is missing. */
export function findRedis() {
  const program = PROGRAMS.find(works) ?? (download(), PROGRAMS.find(works));
  if (program) return program;
  throw new Error(
    "No Redis was found, and apt-get could not fetch one. Install Redis 6.2 or later, so that redis-server is on the PATH.",
  );
}

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Starts a server on a free port. `flagsFor` gives more flags for that port. Unless they say so, it saves nothing. */
export async function startRedis(flagsFor = (port) => ["--port", `${port}`]) {
  const [program, folder] = [findRedis(), mkdtempSync(join(tmpdir(), "lanewise-redis-"))];
  let child, port;
  const killNow = () => child.kill("SIGKILL");

  function start() {
    const flags = ["--bind", "127.0.0.1", "--dir", folder, "--save", "", ...flagsFor(port)];
    child = spawn(program, flags, { ...settingsFor(program), stdio: ["ignore", "pipe", "inherit"] });
    let log = "";
    return new Promise((resolve, reject) => {
      child.stdout.on("data", (text) => /ready to accept connections/i.test((log += text)) && resolve());
      child.on("close", () => reject(new Error(`Redis did not start:\n${log}`)));
    });
  }

  async function kill() {
    if (child.exitCode === null && child.signalCode === null) await Promise.all([once(child, "close"), killNow()]);
  }

  for (let tries = 1; ; tries++) {
    port = await freePort();
    try {
      await start();
      break;
    } catch (error) {
      // Another process may take the port first.
      if (tries === 5 || !error.message.includes("Address already in use")) throw error;
    }
  }
  process.on("exit", killNow);
  return {
    port,
    url: `redis://127.0.0.1:${port}`,
    /** `kill` and `start` make a crash and a restart, on the same port and with the same files. */
    kill,
    start,
    signal: (name) => child.kill(name),
    async close() {
      process.off("exit", killNow);
      await kill();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
