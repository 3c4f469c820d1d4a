import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

import { chromium } from "playwright-core";

/** A name that the browser takes to loopback, and that a page cannot tell from a public one. */
export const publicName = "node.test";

/** Starts $CHROMIUM, or else the chromium on PATH. */
export function launch() {
  const onPath = String(process.env.PATH).split(delimiter).map((folder) => join(folder, "chromium")).find(existsSync);
  const args = ["--disable-gpu", "--disable-quic", "--no-proxy-server", `--host-resolver-rules=MAP ${publicName} 127.0.0.1`];
  return chromium.launch({ executablePath: process.env.CHROMIUM || onPath, args });
}
