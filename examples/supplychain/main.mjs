// Records shipments, corrects one, adds a field, and proves a query to an auditor. main.go does the same in Go.
// It needs the packages that docs/writing.md names, a devnet's environment, and the mnemonic of an account with coins:
//
//   MNEMONIC='...' node main.mjs

import { readFileSync } from "node:fs";

import { DirectSecp256k1HdWallet } from "@cosmjs/proto-signing";
import { connect } from "eveca";
import { connectWriter } from "eveca/write";

const { EVECAD_NODE: node = "", EVECAD_GAS_PRICES: gasPrice = "", EVECAD_HOME, MNEMONIC = "" } = process.env;

const signer = await DirectSecp256k1HdWallet.fromMnemonic(MNEMONIC, { prefix: "eveca" });
const writer = await connectWriter({ node, signer, gasPrice });

await writer.create("shipments", { shipment: "string", shipped: "time", amount: "number" }, { indexes: [["shipped"], ["shipment"]] });
await writer.append("shipments", [
  { shipment: "S1", shipped: "2030-03-02", amount: 1200 },
  { shipment: "S2", shipped: "2030-03-09", amount: 9000 },
  { shipment: "S3", shipped: "2030-04-01", amount: 4000 },
]);
// S2 was worth 90, not 9000. Under a key, the correction lands once however often it is sent.
await writer.append("shipments", [{ shipment: "S2", shipped: "2030-03-09", amount: 90 }], { key: "S2/2" });
await writer.addFields("shipments", { carrier: "string" });
await writer.append("shipments", [{ shipment: "S4", shipped: "2030-03-20", amount: 2500.5, carrier: "Northwind" }]);

// March's shipments above 1000. A correction is a newer row of the same shipment, so rows that have one are skipped.
const genesis = readFileSync(`${EVECAD_HOME}/config/genesis.json`, "utf8");
const client = await connect({ node, genesis });
const proof = await client.prove(`SELECT shipment, amount, carrier FROM shipments AS s
WHERE shipped BETWEEN $1 AND $2 AND amount > $3
  AND NOT EXISTS (SELECT 1 FROM shipments WHERE shipment = s.shipment AND _id > s._id)
ORDER BY shipment`, { params: ["2030-03-01", "2030-03-31", 1000] });

// The auditor trusts the chain's headers, and not whoever made the proof. The rows mean something only with their question.
const auditor = await connect({ node, genesis });
const { rows, verified } = await auditor.verify(proof);
console.log(JSON.stringify({ query: verified.query, parameters: verified.parameters, rows }, null, 2));
