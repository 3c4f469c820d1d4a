// The package's entry in a browser.

import { connectThrough, verifyThrough } from "./client.js";

export { EvecaError } from "./channel.js";

/** @type {import("./protocol.js").Spawn} */
function spawn(receive) {
  // Bundlers find a worker's script only if it is named in just this way.
  const worker = new Worker(new URL("./browser-worker.js", import.meta.url), { type: "module" });
  worker.addEventListener("message", ({ data }) => receive(data));
  worker.addEventListener("error", ({ message }) => receive({ type: "crash", message: message ?? "its script did not load" }));
  return { send: (message) => worker.postMessage(message), setBusy() {}, stop: () => worker.terminate() };
}

/** @type {typeof import("./index.js").connect} */
export const connect = (options) => connectThrough(spawn, options);

/** @type {typeof import("./index.js").verify} */
export const verify = (proof, options) => verifyThrough(spawn, proof, options);
