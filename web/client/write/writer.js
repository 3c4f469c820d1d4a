// The writer: a queue of calls, of which one transaction at a time is in flight.

import { toBinary } from "@bufbuild/protobuf";

import { RowSchema } from "../generated/eveca/dataset/v1/dataset_pb.js";
import { Query } from "../generated/eveca/dataset/v1/query_pb.js";
import { MsgAddFieldsSchema, MsgAddIndexSchema, MsgCreateSchema } from "../generated/eveca/dataset/v1/tx_pb.js";
import { BatchSender } from "./batch.js";
import { asWriteError, WriteError } from "./error.js";
import { message } from "./registry.js";
import { encodeFields, encodeRows } from "./rows.js";
import { Sender } from "./sender.js";

/** @import { Field } from "../generated/eveca/dataset/v1/dataset_pb.js" */
/** @import { Row, Writer } from "../write.js" */
/** @import { Append } from "./batch.js" */

/** @typedef {{ resolve(result: { duplicate: boolean }): void, reject(error: WriteError): void }} Caller */
/** @typedef {{ dataset: string, given: readonly Row[], key?: string, caller: Caller }} Call an append as it was asked for */
/** @typedef {Append & { caller: Caller }} Encoded */

/** The most in one transaction. It then fits a node's default limits on size and a block's on gas. */
const limits = { bytes: 600 << 10, rows: 20_000, keys: 100 };
/** A row's protobuf tag and length take at most this. */
const rowFraming = 4;

/** @type {typeof import("../write.js").connectWriter} */
export async function connectWriter(options) {
  const sender = await Sender.connect(options).catch((error) => Promise.reject(asWriteError(error)));
  const [owner, batches] = [sender.address, new BatchSender(sender)];
  /** @type {Promise<unknown>} resolves when all the work that has been queued is done */
  let queue = Promise.resolve();
  /** @type {Call[] | undefined} the appends at the end of the queue, which a new one joins */
  let waiting;

  /** @param {() => Promise<void>} work */
  function enqueue(work) {
    const done = queue.then(work);
    queue = done.catch(() => {});
    return done;
  }

  /** @type {Writer["send"]} */
  function send(...messages) {
    waiting = undefined;
    return enqueue(() => sender.send(messages));
  }

  /** Queues an empty list of appends, which stays open until its turn comes. */
  function openList() {
    /** @type {Call[]} */
    const calls = [];
    enqueue(async () => {
      if (waiting === calls) waiting = undefined;
      for (const batch of cutBatches(await encodeCalls(sender, calls))) await sendBatch(batches, batch);
    });
    return calls;
  }

  return {
    address: owner,
    send,
    create: async (name, fields, { indexes = [], writers, open } = {}) =>
      send(message(MsgCreateSchema, { owner, name, fields: encodeFields(fields), indexes: indexes.map((fields) => ({ fields })), writers, open })),
    addFields: async (dataset, fields) => send(message(MsgAddFieldsSchema, { owner, dataset, fields: encodeFields(fields) })),
    addIndex: async (dataset, fields) => send(message(MsgAddIndexSchema, { owner, dataset, fields })),
    append: (dataset, rows, { key } = {}) => new Promise((resolve, reject) => {
      if (typeof dataset !== "string" || !Array.isArray(rows)) throw new WriteError("append takes a dataset's name and an array of rows");
      if (key !== undefined && (typeof key !== "string" || key === "")) throw new WriteError("a key is a string that is not empty");
      if (rows.length === 0) return resolve({ duplicate: false });
      // The rows are encoded later, by which time the caller may have changed them.
      const given = copyRows(rows);
      (waiting ??= openList()).push({ dataset, given, key, caller: { resolve, reject } });
    }),
  };
}

/** @param {readonly Row[]} rows */
function copyRows(rows) {
  try {
    return structuredClone(rows);
  } catch (error) {
    throw asWriteError(error);
  }
}

/**
 * Encodes each call's rows by its dataset's present fields, and rejects the calls whose rows do not fit.
 * @param {Sender} sender
 * @param {Call[]} calls
 */
async function encodeCalls(sender, calls) {
  /** @type {Map<string, Promise<Field[]>>} */
  const schemas = new Map();
  /** @type {Encoded[]} */
  const encoded = [];
  for (const { dataset, given, key, caller } of calls) {
    const fields = schemas.get(dataset) ?? sender.query(Query.method.dataset, { name: dataset, omitSealed: true }).then((reply) => reply.dataset?.fields ?? []);
    schemas.set(dataset, fields);
    try {
      encoded.push({ dataset, key, caller, rows: encodeRows(given, await fields) });
    } catch (error) {
      caller.reject(asWriteError(error));
    }
  }
  return encoded;
}

/**
 * Cuts appends into runs that each fit a transaction, and rejects any append that alone does not.
 * @param {Encoded[]} appends
 */
function* cutBatches(appends) {
  const empty = () => ({ appends: /** @type {Encoded[]} */ ([]), bytes: 0, rows: 0, keys: new Set() });
  let batch = empty();
  for (const append of appends) {
    const { rows, key } = append;
    const bytes = rows.reduce((sum, row) => sum + rowFraming + toBinary(RowSchema, row).length, 0);
    if (bytes > limits.bytes || rows.length > limits.rows) {
      append.caller.reject(new WriteError(`${rows.length} rows of ${bytes} bytes, and one append takes ${limits.rows} rows or ${limits.bytes} bytes: split it`));
      continue;
    }
    if (batch.bytes + bytes > limits.bytes || batch.rows + rows.length > limits.rows || batch.keys.size === limits.keys || batch.keys.has(key)) {
      yield batch.appends;
      batch = empty();
    }
    batch.appends.push(append);
    batch.bytes += bytes;
    batch.rows += rows.length;
    if (key !== undefined) batch.keys.add(key);
  }
  if (batch.appends.length > 0) yield batch.appends;
}

/**
 * Sends a batch and tells its callers how it ended. If one append spoils it, its halves are sent
 * separately, so that only that append fails.
 * @param {BatchSender} batches
 * @param {Encoded[]} appends
 */
async function sendBatch(batches, appends) {
  try {
    const repeats = await batches.send(appends);
    for (const append of appends) append.caller.resolve({ duplicate: repeats.has(append) });
  } catch (cause) {
    const error = asWriteError(cause);
    if (appends.length === 1 || error.uncertain || error.codespace !== "dataset") {
      for (const { caller } of appends) caller.reject(error);
      return;
    }
    const half = appends.length >> 1;
    await sendBatch(batches, appends.slice(0, half));
    await sendBatch(batches, appends.slice(half));
  }
}
