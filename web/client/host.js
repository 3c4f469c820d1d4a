// The worker's side: it starts the WebAssembly module, passes calls to it, and gives it a
// network and the caller's storage.

import "./wasm_exec.js";

/** @import { Host, Platform, Request, ToWorker, Verifier } from "./protocol.js" */

/**
 * Returns the IP address that a URL names with no lookup, or "". The URL parser has
 * already rewritten other spellings of one, such as 0x7f.1.
 * @param {string} url
 */
export function literalAddress(url) {
  const { hostname } = new URL(url);
  if (/(^|\.)localhost\.?$/.test(hostname)) return "127.0.0.1";
  return /^[\d.]+$|^\[/.test(hostname) ? hostname.replace(/[[\]]/g, "") : "";
}

/**
 * Reads a stream up to a limit, and drops the rest.
 * @param {AsyncIterable<Uint8Array>} stream
 * @param {number} limit
 */
export async function readUpTo(stream, limit) {
  const chunks = [];
  let size = 0;
  for await (const chunk of stream) {
    chunks.push(chunk);
    if ((size += chunk.length) >= limit) break;
  }
  const whole = new Uint8Array(size);
  chunks.reduce((at, chunk) => (whole.set(chunk, at), at + chunk.length), 0);
  return whole.subarray(0, limit);
}

/**
 * @param {Platform} platform
 * @param {Request} request
 * @param {(address: string) => boolean} permits
 */
async function post(platform, request, permits) {
  /** @param {string} address */
  const check = (address) => {
    if (!permits(address)) throw new Error(`${address} is not a public address: see the options providers and privateProviders`);
  };
  const address = literalAddress(request.url);
  if (address) check(address);
  return platform.post(request, check);
}

/**
 * Runs the verifier, and returns the function that takes the caller's messages.
 * @param {Platform} platform
 */
export function serve(platform) {
  /** @type {Map<number, () => void>} the calls in progress, and how to cancel each */
  const running = new Map();
  /** @type {Map<number, (reply: ToWorker & {type: "stored"}) => void>} */
  const storing = new Map();
  let lastId = 0;

  /**
   * @param {string} key
   * @param {string} [value]
   * @returns {ReturnType<Host["getItem"]>}
   */
  const useStorage = (key, value) => new Promise((resolve, reject) => {
    storing.set(++lastId, (reply) => (reply.error === undefined ? resolve(reply.value) : reject(new Error(reply.error))));
    platform.send({ type: "storage", id: lastId, key, value });
  });

  /** @type {Promise<Verifier>} */
  const started = new Promise((ready) => {
    globalThis.evecaHost = {
      ready,
      async post(request, reach) {
        const verifier = await started;
        return post(platform, request, (address) => verifier.permits(reach, address)).catch((/** @type {unknown} */ error) => {
          // An abort's reason may be anything, and the module reads only an Error.
          throw new Error(error instanceof Error ? error.message || error.name : String(error));
        });
      },
      getItem: useStorage,
      setItem: useStorage,
      lock: platform.lock,
      warn: (message) => platform.send({ type: "warning", message }),
    };
  });

  const go = new Go();
  platform.instantiate(go.importObject)
    .then(({ instance }) => go.run(instance))
    .then(() => "it ran out of memory, or has a fault", String)
    .then((message) => platform.send({ type: "crash", message }));

  return async (/** @type {ToWorker} */ message) => {
    const [verifier, { id }] = [await started, message];
    if (message.type === "stored") {
      storing.get(id)?.(message);
      storing.delete(id);
    } else if (message.type === "cancel") {
      running.get(id)?.();
    } else {
      let done = false;
      const cancel = verifier.call(message.call, (bytes, error) => {
        done = true;
        running.delete(id);
        platform.send({ type: "answer", id, bytes, error }, bytes ? [bytes.buffer] : []);
      });
      // A call that needs no network may have ended already.
      if (!done) running.set(id, cancel);
    }
  };
}
