// Runs once before the tests: unpacks SwiftShader, and finds out which drivers work.
import { spawnSync } from "node:child_process";
import { createReadStream, existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { createBrotliDecompress } from "node:zlib";
import { extract } from "tar";
import { findRedis } from "../../scripts/redis.js";
import { cache, driverEnvironments, root } from "./drivers.js";

function works(driver) {
  const probe = `const gpu = (await import("webgpu")).create([]); process.exit((await gpu.requestAdapter()) ? 0 : 1)`;
  const env = { ...process.env, ...driverEnvironments[driver] };
  return spawnSync(process.execPath, ["--input-type=module", "-e", probe], { env, cwd: root }).status === 0;
}

export default async function setup() {
  if (!existsSync(driverEnvironments.swiftshader.VK_ICD_FILENAMES)) {
    mkdirSync(cache, { recursive: true });
    const archive = createReadStream(join(root, "node_modules/@sparticuz/chromium/bin/swiftshader.tar.br"));
    await pipeline(archive, createBrotliDecompress(), extract({ cwd: cache }));
  }
  if (!works("swiftshader")) throw new Error("The tests need SwiftShader, which npm has for Linux on x64 only.");

  const drivers = ["swiftshader"];
  if (driverEnvironments.lavapipe && works("lavapipe")) drivers.push("lavapipe");
  else if (process.env.CI) throw new Error("CI needs lavapipe from Mesa 24 or later: run .ci/install-system.");
  else console.log("No usable lavapipe, so WGSL runs on SwiftShader alone. .ci/install-system installs it.");

  try {
    findRedis();
    process.env.TEST_REDIS = "1";
  } catch (error) {
    if (process.env.CI) throw error;
    console.log(`The tests of the queue are left out. ${error.message}`);
  }

  // The test processes inherit these. Each sees all drivers, and picks one by name.
  process.env.XDG_CACHE_HOME = join(cache, "home");
  process.env.TEST_DRIVERS = drivers.join();
  process.env.LD_LIBRARY_PATH = [cache, process.env.LD_LIBRARY_PATH].filter(Boolean).join(":");
  process.env.VK_ICD_FILENAMES = drivers.map((driver) => driverEnvironments[driver].VK_ICD_FILENAMES).join(":");
}
