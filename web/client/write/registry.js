// The generated messages in the shapes that CosmJS expects.

import { create, fromBinary, toBinary } from "@bufbuild/protobuf";
import { Registry } from "@cosmjs/proto-signing";
import { defaultRegistryTypes } from "@cosmjs/stargate";

import { Msg as audit } from "../generated/eveca/audit/v1/tx_pb.js";
import { Msg as challenge } from "../generated/eveca/challenge/v1/tx_pb.js";
import { Msg as dataset } from "../generated/eveca/dataset/v1/tx_pb.js";
import { Msg as spregistry } from "../generated/eveca/spregistry/v1/tx_pb.js";

/** @import { DescMessage, Message } from "@bufbuild/protobuf" */

/**
 * @param {DescMessage} schema
 * @returns {[string, import("@cosmjs/proto-signing").GeneratedType]}
 */
function registryEntry(schema) {
  return [`/${schema.typeName}`, {
    fromPartial: (/** @type {Message} */ fields) => create(schema, fields),
    // CosmJS's types ask for a whole protobuf writer, of which it calls only finish.
    encode: (/** @type {Message} */ value) => /** @type {import("cosmjs-types/binary").BinaryWriter} */ ({ finish: () => toBinary(schema, value) }),
    decode: (/** @type {Uint8Array} */ bytes) => fromBinary(schema, bytes),
  }];
}

export const registryTypes = [audit, challenge, dataset, spregistry]
  .flatMap((service) => service.methods)
  .flatMap(({ input, output }) => [registryEntry(input), registryEntry(output)]);

export const createRegistry = () => new Registry([...defaultRegistryTypes, ...registryTypes]);

/** @type {typeof import("../write.js").message} */
export const message = (schema, fields) => ({ typeUrl: `/${schema.typeName}`, value: create(schema, fields) });
