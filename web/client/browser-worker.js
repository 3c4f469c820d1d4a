// The worker in a browser.

import { literalAddress, readUpTo, serve } from "./host.js";

/**
 * Not every browser can iterate over a stream.
 * @param {ReadableStream<Uint8Array> | null} body
 */
async function* chunksOf(body) {
  if (!body) return;
  const reader = body.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    await reader.cancel();
  }
}

const receive = serve({
  send: (message, transfer) => postMessage(message, { transfer }),

  async instantiate(imports) {
    const response = await fetch(new URL("./eveca.wasm", import.meta.url));
    if (!response.ok) throw new Error(`HTTP status ${response.status} for ${response.url}`);
    // Compiling while it arrives is faster, but needs a type that not every server sends.
    if (response.headers.get("Content-Type") === "application/wasm") return WebAssembly.instantiateStreaming(response, imports);
    return WebAssembly.instantiate(await response.arrayBuffer(), imports);
  },

  // A page cannot learn what a name resolves to. But neither content type is one that a
  // browser sends to another origin before that has agreed to it.
  async post({ url, type, body, limit, signal }) {
    const response = await fetch(url, {
      method: "POST", headers: { "Content-Type": type }, body, signal, redirect: "error", credentials: "omit", referrerPolicy: "no-referrer",
    }).catch((/** @type {unknown} */ cause) => {
      throw new Error("no answer: it is down, or does not let this page call it (CORS)", { cause });
    });
    return { status: response.status, body: await readUpTo(chunksOf(response.body), limit), address: literalAddress(url) };
  },

  // A page that is not a secure context has no locks. Nor has one whose storage is blocked, and that shares nothing with other tabs.
  lock: (key) => new Promise((locked, failed) => {
    if (!navigator.locks) return locked(() => {});
    navigator.locks.request(key, () => new Promise((release) => locked(() => release(undefined))))
      .catch((/** @type {Error} */ error) => (error.name === "SecurityError" ? locked(() => {}) : failed(error)));
  }),
});

addEventListener("message", ({ data }) => receive(data));
