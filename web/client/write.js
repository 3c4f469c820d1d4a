// The entry point eveca/write. It alone needs CosmJS.

export * as audit from "./generated/eveca/audit/v1/tx_pb.js";
export * as challenge from "./generated/eveca/challenge/v1/tx_pb.js";
export * as dataset from "./generated/eveca/dataset/v1/tx_pb.js";
export * as spregistry from "./generated/eveca/spregistry/v1/tx_pb.js";
export { FieldType } from "./generated/eveca/dataset/v1/dataset_pb.js";
export { WriteError } from "./write/error.js";
export { createRegistry, message, registryTypes } from "./write/registry.js";
export { connectWriter } from "./write/writer.js";
