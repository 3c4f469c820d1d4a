// The explorer's backend when a gateway serves it. The static site replaces this file with site/backend.js.

/** @import { Backend } from "./types.js" */
/** @import { Failure, QueryOptions } from "../client/index.js" */

/**
 * @param {string} path
 * @param {RequestInit} [init]
 */
async function request(path, init) {
  const response = await fetch(`v1/${path}`, init).catch((/** @type {unknown} */ cause) => {
    if (init?.signal?.aborted) throw cause;
    throw Object.assign(new Error("the gateway gave no answer", { cause }), { kind: "unavailable", hint: "is `eveca serve` still running?" });
  });
  if (response.ok) return response;
  /** @type {Failure & {error: string}} */
  const { error, ...details } = await response.json().catch(() => ({
    error: `the server answered ${response.status}, and not as a gateway does`, kind: "unavailable", hint: "is `eveca serve` running behind it?",
  }));
  throw Object.assign(new Error(error), details);
}

/**
 * @param {string} path
 * @param {string} sql
 * @param {QueryOptions} [options]
 */
function ask(path, sql, { signal, noWait, ...options } = {}) {
  const body = JSON.stringify({ sql, no_wait: noWait, ...options });
  return request(path, { method: "POST", signal, headers: { "Content-Type": "application/json" }, body });
}

/** @type {(main: HTMLElement) => Promise<Backend>} */
export const openBackend = async () => ({
  checkedBy: "by your gateway",
  status: async () => (await request("status")).json(),
  datasets: async () => (await request("datasets")).json(),
  providers: async () => (await (await request("providers")).json()).providers,
  async verdicts({ provider = "", before = 0 } = {}) {
    return (await (await request(`verdicts?${new URLSearchParams({ provider, before: String(before) })}`)).json()).verdicts;
  },
  endorsements: async () => (await request("endorsements")).json(),
  query: async (sql, options) => (await ask("query?format=detailed", sql, options)).json(),
  explain: async (sql, options) => (await ask("explain?format=text", sql, options)).text(),
  prove: async (sql, options) => new Uint8Array(await (await ask("proof", sql, options)).arrayBuffer()),
  async verify(proof, { trustHash = "", assurance = "exact", signal } = {}) {
    const path = `verify?${new URLSearchParams({ format: "detailed", trust_hash: trustHash, assurance })}`;
    return (await request(path, { method: "POST", signal, body: new Blob([proof.slice()]) })).json();
  },
});
