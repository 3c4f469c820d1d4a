// The package's API, over a worker of either kind. index.d.ts documents it.

import { Channel, EvecaError } from "./channel.js";

/** @import { Answer, Batch, Client, ConnectOptions, FollowOptions, Parameter, QueryOptions, VerdictFilter, VerifyOptions } from "./index.js" */
/** @import { Call, Spawn } from "./protocol.js" */

const decoder = new TextDecoder();

/** @param {Uint8Array} bytes */
const parse = (bytes) => JSON.parse(decoder.decode(bytes));

/**
 * JSON.stringify would refuse a bigint, and turn NaN, undefined and an invalid date into null.
 * @param {Parameter} value
 * @param {number} i
 */
function encodeParameter(value, i) {
  if (typeof value === "bigint") return String(value);
  const json = JSON.stringify(value);
  if (value !== null && (json === undefined || json === "null")) {
    throw new EvecaError({ kind: "query", message: `parameter $${i + 1} is ${String(value)}` });
  }
  return json;
}

/**
 * @param {Channel} channel
 * @param {Call["method"]} method
 * @param {string} sql
 * @param {QueryOptions & { cursor?: object }} [options]
 */
async function ask(channel, method, sql, { signal, params = [], noWait, ...options } = {}) {
  if (!Array.isArray(params)) throw new EvecaError({ kind: "query", message: "params must be an array" });
  // JSON.stringify would turn NaN into null, which asks for the latest block.
  if (options.height !== undefined && !Number.isSafeInteger(options.height)) {
    throw new EvecaError({ kind: "query", message: `height must be a whole number, not ${typeof options.height} ${String(options.height)}` });
  }
  const members = JSON.stringify({ no_wait: noWait, ...options, sql: sql ?? "" }).slice(1, -1);
  return channel.call({ method, json: `{${members},"params":[${Array.from(params, encodeParameter).join()}]}` }, signal);
}

/**
 * @param {Channel} channel
 * @param {string} sql
 * @param {FollowOptions} [options]
 * @returns {AsyncGenerator<Batch, void>}
 */
async function* follow(channel, sql, { fromId = 0, ...options } = {}) {
  if (!Number.isSafeInteger(fromId)) throw new EvecaError({ kind: "query", message: `fromId must be a whole number, not ${String(fromId)}` });
  let cursor = { next_id: fromId };
  for (let first = true; ; first = false) {
    /** @type {{ batch: Batch, cursor: typeof cursor }} */
    const step = parse(await ask(channel, "follow", sql, { ...options, cursor }));
    cursor = step.cursor;
    if (first || step.batch.rows.length > 0) yield step.batch;
  }
}

/**
 * @param {Channel} channel
 * @param {Uint8Array} proof
 * @param {VerifyOptions} [options]
 * @returns {Promise<Answer>}
 */
async function check(channel, proof, { signal, ...options } = {}) {
  if (!(proof instanceof Uint8Array)) throw new EvecaError({ kind: "query", message: "a proof must be a Uint8Array" });
  return parse(await channel.call({ method: "verify", json: JSON.stringify(options), proof }, signal));
}

/**
 * @param {Channel} channel
 * @returns {Client}
 */
function clientOn(channel) {
  /** @type {(method: Call["method"], filter?: VerdictFilter) => Promise<ReturnType<typeof parse>>} */
  const list = async (method, filter = {}) => parse(await channel.call({ method, json: JSON.stringify(filter) }));
  return {
    query: async (sql, options) => parse(await ask(channel, "query", sql, options)),
    explain: async (sql, options) => decoder.decode(await ask(channel, "explain", sql, options)),
    prove: (sql, options) => ask(channel, "prove", sql, options),
    follow: (sql, options) => follow(channel, sql, options),
    verify: (proof, options) => check(channel, proof, options),
    status: () => list("status"),
    datasets: () => list("datasets"),
    providers: async () => (await list("providers")).providers,
    verdicts: async (filter) => (await list("verdicts", filter)).verdicts,
    endorsements: () => list("endorsements"),
    close: () => channel.close(),
  };
}

/**
 * @param {Spawn} spawn
 * @param {ConnectOptions} [options]
 */
export async function connectThrough(spawn, { storage, onWarning, genesis, ...options } = {}) {
  const json = JSON.stringify({ ...options, genesis: typeof genesis === "object" ? JSON.stringify(genesis) : genesis });
  const channel = new Channel(spawn, storage, onWarning);
  try {
    await channel.call({ method: "connect", json });
  } catch (error) {
    channel.close();
    throw error;
  }
  return clientOn(channel);
}

/**
 * @param {Spawn} spawn
 * @param {Uint8Array} proof
 * @param {VerifyOptions} options
 */
export async function verifyThrough(spawn, proof, options) {
  const channel = new Channel(spawn);
  try {
    return await check(channel, proof, options);
  } finally {
    channel.close();
  }
}
