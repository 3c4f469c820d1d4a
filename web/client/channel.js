// The caller's end of a worker: it matches answers to calls, and serves the worker's storage.

/** @import { Failure, Position, TrustStorage } from "./index.js" */
/** @import { Call, FromWorker, Spawn } from "./protocol.js" */

export class EvecaError extends Error {
  /** @param {Failure} failure */
  constructor({ message, kind, hint, position, untrusted, sampled, block, retry }) {
    super(message);
    this.name = "EvecaError";
    this.kind = kind;
    this.hint = hint;
    /** @type {Position | undefined} */
    this.position = position;
    this.untrusted = untrusted;
    this.sampled = sampled;
    this.block = block;
    this.retry = retry;
  }
}

/** @returns {TrustStorage} */
function memoryStorage() {
  /** @type {Map<string, string>} */
  const items = new Map();
  return { getItem: (key) => items.get(key), setItem: (key, value) => items.set(key, value) };
}

export class Channel {
  /** @type {Map<number, {resolve(bytes: Uint8Array): void, reject(error: unknown): void}>} */
  #pending = new Map();
  #lastId = 0;
  /** Why the worker has ended, or "" while it runs. */
  #ended = "";
  #thread;
  #storage;
  #onWarning;

  /**
   * @param {Spawn} spawn
   * @param {TrustStorage} [storage]
   * @param {(message: string) => void} [onWarning]
   */
  constructor(spawn, storage = memoryStorage(), onWarning) {
    if (typeof storage?.getItem !== "function" || typeof storage.setItem !== "function") {
      throw new EvecaError({ kind: "query", message: "storage needs the methods getItem and setItem" });
    }
    this.#storage = storage;
    this.#onWarning = onWarning;
    this.#thread = spawn((message) => this.#receive(message));
  }

  /**
   * @param {Call} call
   * @param {AbortSignal} [signal]
   * @returns {Promise<Uint8Array>}
   */
  async call(call, signal) {
    signal?.throwIfAborted();
    if (this.#ended) throw new EvecaError({ kind: "unavailable", message: this.#ended });
    const id = ++this.#lastId;
    const abort = () => {
      this.#thread.send({ type: "cancel", id });
      this.#pending.get(id)?.reject(signal?.reason);
    };
    signal?.addEventListener("abort", abort);
    try {
      return await new Promise((resolve, reject) => {
        this.#pending.set(id, { resolve, reject });
        this.#thread.setBusy(true);
        this.#thread.send({ type: "call", id, call });
      });
    } finally {
      signal?.removeEventListener("abort", abort);
      this.#pending.delete(id);
      this.#thread.setBusy(this.#pending.size > 0);
    }
  }

  close(reason = "the client is closed") {
    this.#ended ||= reason;
    this.#thread.stop();
    for (const { reject } of this.#pending.values()) reject(new EvecaError({ kind: "unavailable", message: this.#ended }));
  }

  /** @param {FromWorker} message */
  #receive(message) {
    switch (message.type) {
      case "answer":
        return this.#settle(message);
      case "storage":
        return this.#useStorage(message);
      case "warning":
        return this.#onWarning?.(message.message);
      case "crash":
        return this.close(`the verifier has stopped: ${message.message}`);
    }
  }

  /** @param {FromWorker & {type: "answer"}} answer */
  #settle({ id, bytes, error }) {
    const caller = this.#pending.get(id);
    if (bytes) return caller?.resolve(bytes);
    /** @type {Failure & {error: string}} */
    const failure = JSON.parse(String(error));
    caller?.reject(new EvecaError({ ...failure, message: failure.error }));
  }

  /** @param {FromWorker & {type: "storage"}} request */
  async #useStorage({ id, key, value }) {
    try {
      if (value !== undefined) await this.#storage.setItem(key, value);
      const stored = value ?? (await this.#storage.getItem(key)) ?? null;
      if (stored !== null && typeof stored !== "string") throw new TypeError("getItem must give a string, or null");
      this.#thread.send({ type: "stored", id, value: stored });
    } catch (error) {
      this.#thread.send({ type: "stored", id, error: String(error) });
    }
  }
}
