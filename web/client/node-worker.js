// The worker in Node.js.

import dns from "node:dns";
import { readFile } from "node:fs/promises";
import http from "node:http";
import https from "node:https";
import { parentPort } from "node:worker_threads";

import { readUpTo, serve } from "./host.js";

/**
 * Resolves a name as usual, but fails unless every address passes a check. fetch has no such hook.
 * @param {(address: string) => void} check
 * @returns {import("node:net").LookupFunction}
 */
const checkedLookup = (check) => (name, options, done) => dns.lookup(name, options, (error, found, family) => {
  try {
    if (!error) (Array.isArray(found) ? found.map(({ address }) => address) : [found]).forEach(check);
  } catch (refusal) {
    error = /** @type {Error} */ (refusal);
  }
  done(error, found, family);
});

/** @type {import("./protocol.js").Platform["post"]} */
async function post(request, check) {
  const { url, type, body, limit, signal } = request;
  /** @type {http.IncomingMessage | undefined} */
  const response = await new Promise((resolve, reject) => {
    const options = { method: "POST", headers: { "Content-Type": type }, signal, lookup: checkedLookup(check) };
    const sent = (url.startsWith("https:") ? https : http).request(url, options, resolve);
    sent.on("error", (/** @type {NodeJS.ErrnoException} */ error) => {
      if (sent.reusedSocket && error.code === "ECONNRESET") resolve(undefined);
      else reject(new Error(error.message || error.code));
    });
    sent.end(body);
  });
  // The server had just closed an idle connection. Every request only reads, so it can be sent again.
  if (!response) return post(request, check);
  const address = response.socket.remoteAddress ?? "";
  return { status: response.statusCode ?? 0, body: await readUpTo(response, limit), address };
}

const receive = serve({
  send: (message, transfer) => parentPort?.postMessage(message, transfer),
  instantiate: async (imports) => WebAssembly.instantiate(await readFile(new URL("./eveca.wasm", import.meta.url)), imports),
  post,
  lock: async () => () => {},
});

parentPort?.on("message", receive);
