// Headless Chromium from npm, which needs neither root nor a download of its own.
import { createReadStream, createWriteStream, existsSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { createBrotliDecompress } from "node:zlib";
import { type Browser, chromium } from "playwright-core";
import { extract } from "tar";
import { cache, root } from "../support/drivers.js";

const folder = join(cache, "chromium");

/** The browser can reach loopback and nothing else. */
const OFFLINE = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-domain-reliability",
  "--disable-sync",
  "--no-pings",
  "--no-proxy-server",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

async function unpack(): Promise<void> {
  // Renamed when complete, so that an interrupted run leaves no half of a browser.
  const draft = mkdtempSync(`${folder}-`);
  const inflate = (name: string, target: NodeJS.WritableStream) =>
    pipeline(
      createReadStream(join(root, "node_modules/@sparticuz/chromium/bin", name)),
      createBrotliDecompress(),
      target,
    );
  await inflate("chromium.br", createWriteStream(join(draft, "chromium"), { mode: 0o755 }));
  for (const name of ["swiftshader.tar.br", "al2023.tar.br"]) await inflate(name, extract({ cwd: draft }));
  // Another test file may have been quicker.
  if (existsSync(folder)) rmSync(draft, { recursive: true });
  else renameSync(draft, folder);
}

/** Without these, a headless browser loses its WebGPU device when that first draws to a canvas. */
const CANVAS = [
  "--use-webgpu-adapter=swiftshader",
  "--enable-features=Vulkan",
  "--use-angle=swiftshader",
  "--use-vulkan=swiftshader",
];

export async function launch({ webgpu, canvas }: { webgpu: boolean; canvas?: boolean }): Promise<Browser> {
  if (!existsSync(folder)) await unpack();
  return chromium.launch({
    executablePath: join(folder, "chromium"),
    // On a busy machine, a software driver can take longer to compile a shader than the watchdog allows.
    args: [
      ...OFFLINE,
      ...(canvas ? CANVAS : []),
      "--disable-gpu-watchdog",
      ...(webgpu ? ["--enable-unsafe-webgpu", "--enable-unsafe-swiftshader"] : []),
    ],
    env: { ...process.env, LD_LIBRARY_PATH: join(folder, "lib"), VK_ICD_FILENAMES: undefined },
  });
}
