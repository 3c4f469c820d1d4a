// The package's entry in Node.js.

import { Worker } from "node:worker_threads";

import { connectThrough, verifyThrough } from "./client.js";

export { EvecaError } from "./channel.js";

/** @type {import("./protocol.js").Spawn} */
function spawn(receive) {
  // The worker would otherwise inherit flags that it cannot run with, such as --input-type.
  const worker = new Worker(new URL("./node-worker.js", import.meta.url), { execArgv: [] });
  worker.on("message", receive);
  worker.on("error", ({ message }) => receive({ type: "crash", message }));
  worker.on("exit", () => receive({ type: "crash", message: "its worker ended" }));
  return {
    send: (message) => worker.postMessage(message),
    setBusy: (busy) => (busy ? worker.ref() : worker.unref()),
    stop: () => worker.terminate(),
  };
}

/** @type {typeof import("./index.js").connect} */
export const connect = (options) => connectThrough(spawn, options);

/** @type {typeof import("./index.js").verify} */
export const verify = (proof, options) => verifyThrough(spawn, proof, options);
