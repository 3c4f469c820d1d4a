// Signs and sends two rows to the dataset `notes`, and prints the second as REST returns it.
//
//   MNEMONIC=... node append.mjs REPOSITORY RPC_URL REST_URL

import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

import { DirectSecp256k1HdWallet, Registry } from "@cosmjs/proto-signing";
import { assertIsDeliverTxSuccess, GasPrice, SigningStargateClient } from "@cosmjs/stargate";
import protobuf from "protobufjs";

const [repository, rpc, rest] = process.argv.slice(2);

const folders = [
  join(repository, "proto"),
  join(repository, ".proto-deps"),
  fileURLToPath(new URL(".", import.meta.resolve("protobufjs"))),
];
const types = new protobuf.Root();
types.resolvePath = (_, file) => folders.map((folder) => join(folder, file)).find(existsSync) ?? file;
types.loadSync("eveca/dataset/v1/tx.proto");

const typeUrl = "/eveca.dataset.v1.MsgAppend";
const wallet = await DirectSecp256k1HdWallet.fromMnemonic(process.env.MNEMONIC, { prefix: "eveca" });
const [{ address }] = await wallet.getAccounts();
const client = await SigningStargateClient.connectWithSigner(rpc, wallet, {
  registry: new Registry([[typeUrl, types.lookupType(typeUrl.slice(1))]]),
  gasPrice: GasPrice.fromString("0.001stake"),
  broadcastPollIntervalMs: 200,
});

const rows = [
  { values: [{ text: "1" }, { keywords: ["cosmjs"] }, { text: "first" }] },
  { values: [{ text: "18446744073709551616.250" }, { keywords: ["señal", "cosmjs"] }, { isNull: true }] },
];
const result = await client.signAndBroadcast(address, [{ typeUrl, value: { sender: address, dataset: "notes", rows } }], "auto");
assertIsDeliverTxSuccess(result);
client.disconnect();

const { firstId } = types.lookupType("eveca.dataset.v1.MsgAppendResponse").decode(result.msgResponses[0].value);
const response = await fetch(`${rest}/eveca/dataset/v1/datasets/notes/objects/${Number(firstId) + 1}`);
if (!response.ok) {
  throw new Error(`${response.url}: ${response.status} ${await response.text()}`);
}
console.log(await response.text());
