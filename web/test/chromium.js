import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

import { chromium } from "playwright-core";

/** Starts $CHROMIUM, or else the chromium on PATH. */
export function launch() {
  const onPath = String(process.env.PATH).split(delimiter).map((folder) => join(folder, "chromium")).find(existsSync);
  return chromium.launch({ executablePath: process.env.CHROMIUM || onPath, args: ["--disable-gpu", "--disable-quic"] });
}
