// Starts the Firefox that the variable FIREFOX names, headless, with a new profile that reaches only loopback.
import { join } from "node:path";
import puppeteer from "puppeteer-core";

/** Far above the few seconds that any step takes, so that a busy machine does not fail. */
export const TIMEOUT_MS = 120_000;

const OFFLINE = {
  // No name is resolved, so a service that is missing below cannot connect either.
  "network.dns.disabled": true,
  "network.trr.mode": 5,
  "network.proxy.type": 0,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "network.dns.disablePrefetch": true,
  "network.prefetch-next": false,

  "app.update.auto": false,
  "app.update.disabledForTesting": true,
  "browser.search.update": false,
  "extensions.update.enabled": false,
  "extensions.systemAddon.update.enabled": false,
  "extensions.blocklist.enabled": false,
  "media.gmp-manager.updateEnabled": false,
  // Firefox takes this value to mean that there are no remote settings.
  "services.settings.server": "data:,#remote-settings-dummy/v1",

  "app.normandy.enabled": false,
  "app.shield.optoutstudies.enabled": false,
  "datareporting.healthreport.uploadEnabled": false,
  "datareporting.policy.dataSubmissionEnabled": false,
  "datareporting.usage.uploadEnabled": false,
  "toolkit.telemetry.enabled": false,
  "toolkit.telemetry.unified": false,

  "browser.newtabpage.enabled": false,
  "browser.region.network.url": "",
  "browser.region.update.enabled": false,
  "browser.safebrowsing.downloads.enabled": false,
  "browser.safebrowsing.malware.enabled": false,
  "browser.safebrowsing.phishing.enabled": false,
  "browser.safebrowsing.update.enabled": false,
  "browser.topsites.contile.enabled": false,
  "dom.push.connection.enabled": false,
};

/** The profile, the caches and all downloads go into `folder`. */
export function launchFirefox(folder) {
  if (!process.env.FIREFOX) throw new Error("Set FIREFOX to the path of the browser, or run .ci/firefox.");
  return puppeteer.launch({
    browser: "firefox",
    executablePath: process.env.FIREFOX,
    userDataDir: join(folder, "profile"),
    timeout: TIMEOUT_MS,
    // A release build ignores services.settings.server without the last of these.
    env: { ...process.env, HOME: folder, MOZ_CRASHREPORTER_DISABLE: "1", MOZ_REMOTE_SETTINGS_DEVTOOLS: "1" },
    extraPrefsFirefox: {
      ...OFFLINE,
      // On Linux WebGPU is off by default, and so are software drivers.
      "dom.webgpu.enabled": true,
      "gfx.webgpu.ignore-blocklist": true,
      "browser.download.folderList": 2,
      "browser.download.dir": folder,
      "browser.download.alwaysOpenPanel": false,
    },
  });
}
