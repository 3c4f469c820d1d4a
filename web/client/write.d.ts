// The entry point eveca/write: the chain's messages for CosmJS, and a writer of rows.

import type { DescMessage, MessageInitShape, MessageShape } from "@bufbuild/protobuf";
import type { EncodeObject, GeneratedType, OfflineDirectSigner, Registry } from "@cosmjs/proto-signing";

export * as audit from "./generated/eveca/audit/v1/tx_pb.js";
export * as challenge from "./generated/eveca/challenge/v1/tx_pb.js";
export * as dataset from "./generated/eveca/dataset/v1/tx_pb.js";
export * as spregistry from "./generated/eveca/spregistry/v1/tx_pb.js";
export { FieldType } from "./generated/eveca/dataset/v1/dataset_pb.js";

/** Every message of the four modules, to add to a registry of your own. */
export const registryTypes: ReadonlyArray<[string, GeneratedType]>;

/** Returns a CosmJS registry that knows the SDK's messages and those of the four modules. */
export function createRegistry(): Registry;

/** Returns a message as CosmJS takes it, such as `message(dataset.MsgAddIndexSchema, { ... })`. */
export function message<Schema extends DescMessage>(schema: Schema, fields: MessageInitShape<Schema>): { typeUrl: string; value: MessageShape<Schema> };

/** Connects to a node, to write as the signer's first account. */
export function connectWriter(options: WriterOptions): Promise<Writer>;

export interface WriterOptions {
  /** The URL of a node's RPC. */
  node: string;
  signer: OfflineDirectSigner;
  /** What the node asks for gas, such as "0.001stake". */
  gasPrice: string;
  /** How long a transaction is tried for. The default is 300. */
  timeoutSeconds?: number;
}

/** Field names with their types. JavaScript puts names that are integers first. */
export type Fields = Record<string, "number" | "time" | "string" | "keywords">;

/**
 * A number field takes a number, a bigint or decimal text. A time field takes a Date or RFC 3339 text.
 * A keywords field takes an array. Null and undefined are null.
 */
export type Value = string | number | bigint | Date | readonly string[] | null | undefined;

/** Values by field name. A field that is left out is null. */
export type Row = Readonly<Record<string, Value>>;

export interface CreateOptions {
  /** The field names of each index. */
  indexes?: string[][];
  /** The addresses that may append, beside the owner. */
  writers?: string[];
  /** Lets anyone append. */
  open?: boolean;
}

export interface AppendOptions {
  /** Names the append, such as by an order's number. An account's appends to a dataset under one key land once, from any process. */
  key?: string;
}

/** Calls take effect in the order in which they were made. Each resolves once its transaction is in a block, or rejects with a WriteError. */
export interface Writer {
  readonly address: string;
  /** Creates a dataset, and burns the fees for it and its indexes. */
  create(dataset: string, fields: Fields, options?: CreateOptions): Promise<void>;
  addFields(dataset: string, fields: Fields): Promise<void>;
  addIndex(dataset: string, fields: string[]): Promise<void>;
  /** Appends rows, all or none. Calls that wait together share a transaction. `duplicate` is set if the key had been used before the call. */
  append(dataset: string, rows: readonly Row[], options?: AppendOptions): Promise<{ duplicate: boolean }>;
  /** Sends any messages in one transaction. */
  send(...messages: EncodeObject[]): Promise<void>;
}

export class WriteError extends Error {
  private constructor();
  /** Set if the transaction may have run, or may yet. Otherwise nothing was written. */
  uncertain: boolean;
  /** The chain's name for its refusal, if it refused. */
  codespace?: string;
  code?: number;
}
