import { existsSync } from "node:fs";
import { mkdir, writeFile } from "node:fs/promises";
import { delimiter, join } from "node:path";

import { chromium } from "playwright-core";

/** A name that the browser takes to loopback, and that a page cannot tell from a public one. */
export const publicName = "node.test";

/** Picks $CHROMIUM, or else the chromium on PATH. */
function launchOptions() {
  const onPath = String(process.env.PATH).split(delimiter).map((folder) => join(folder, "chromium")).find(existsSync);
  const args = ["--disable-gpu", "--disable-quic", "--no-proxy-server", `--host-resolver-rules=MAP ${publicName} 127.0.0.1`];
  return { executablePath: process.env.CHROMIUM || onPath, args };
}

export const launch = () => chromium.launch(launchOptions());

/**
 * Starts a browser whose user has chosen that sites may not save data.
 * @param {string} profile a new folder
 */
export async function launchWithoutStorage(profile) {
  await mkdir(join(profile, "Default"), { recursive: true });
  await writeFile(join(profile, "Default", "Preferences"), JSON.stringify({ profile: { default_content_setting_values: { cookies: 2 } } }));
  return chromium.launchPersistentContext(profile, launchOptions());
}
