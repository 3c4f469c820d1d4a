// The explorer's backend on the static site: the verifier runs in this browser, and keeps its
// trust in localStorage. The build puts this file in place of explorer/backend.js.

import { connect } from "./client/browser.js";
import { askForChain } from "./connect.js";
import { el, fill } from "./dom.js";
import { storage } from "./storage.js";

/** @import { Backend } from "./types.js" */
/** @import { ConnectOptions } from "./client/index.js" */

const storageKey = "eveca-trust";

// The page's policy lets no string become markup or a script's address, but for this one script.
const workerURL = new URL("./client/browser-worker.js", import.meta.url).href;
globalThis.trustedTypes?.createPolicy("default", { createScriptURL: (url) => (url === workerURL ? url : null) });

/** @param {ConnectOptions} options */
const open = (options) => connect({ ...options, storage, storageKey, onWarning: console.warn });

function forget() {
  storage.removeItem(storageKey);
  location.reload();
}

/**
 * Connects as chain.json says, which whoever hosts the site may fill in, or else as the last visit did.
 * @returns {Promise<import("./client/index.js").Client | undefined>}
 */
async function resume() {
  const response = await fetch("chain.json");
  /** @type {ConnectOptions} */
  const preset = response.ok ? await response.json() : {};
  return preset.node || storage.getItem(storageKey) ? open(preset) : undefined;
}

/** @type {(main: HTMLElement) => Promise<Backend>} */
export async function openBackend(main) {
  fill(main, el("p", { class: "empty" }, el("span", { class: "busy" }, "Starting the verifier")));
  // The form is the user's own choice of a root, so it may replace whatever is stored.
  const ask = (/** @type {unknown} */ error) => askForChain(main, (options) => open({ ...options, replace: true }), error);
  const client = await resume().then((resumed) => resumed ?? ask(undefined), ask);
  return { ...client, checkedBy: "in this browser", forget };
}
