// The entry point eveca/write of the packed npm package, and the example that uses it.

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { copyFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { before, it } from "node:test";
import { pathToFileURL } from "node:url";

import { DirectSecp256k1HdWallet } from "@cosmjs/proto-signing";
import { assertIsDeliverTxSuccess, GasPrice, SigningStargateClient } from "@cosmjs/stargate";

import { repository } from "./devnet.js";

/** @import { Row, Writer, WriterOptions } from "../client/write.js" */
/** @import { Devnet } from "./devnet.js" */

/** @param {Devnet} devnet */
export function writeTests(devnet) {
  /** @type {typeof import("../client/write.js")} */
  let eveca;
  /** @type {WriterOptions} */
  let options;
  /** @type {Writer} */
  let writer;
  let [app, mnemonic] = ["", ""];

  before(async () => {
    app = await devnet.installPackage("writing", "@cosmjs/proto-signing", "@cosmjs/stargate", "@cosmjs/tendermint-rpc", "@types/node");
    await writeFile(join(app, "entry.mjs"), 'export * from "eveca/write";');
    eveca = await import(pathToFileURL(join(app, "entry.mjs")).href);
    const key = JSON.parse(await devnet.run("evecad", "keys", "add", "shipper", "--output", "json"));
    await devnet.run("evecad", "tx", "bank", "send", "alice", key.address, "100000000stake", "-y");
    const signer = await DirectSecp256k1HdWallet.fromMnemonic((mnemonic = key.mnemonic), { prefix: "eveca" });
    options = { node: devnet.node, signer, gasPrice: String(devnet.env.EVECAD_GAS_PRICES) };
    writer = await eveca.connectWriter(options);
  });

  /**
   * Returns the rows of a verified query.
   * @param {string} sql
   * @returns {Promise<Record<string, unknown>[]>}
   */
  const query = async (sql) => (await (await fetch(`${devnet.gateway}/v1/query`, { method: "POST", body: JSON.stringify({ sql }) })).json()).rows;

  /** @param {string} dataset */
  const numbersIn = async (dataset) => (await query(`SELECT n FROM ${dataset} ORDER BY _id`)).map(({ n }) => Number(n));

  /**
   * Returns a writer whose node hangs up on some calls.
   * @param {(method: string) => "before" | "after" | undefined} hangUp says whether to, before or after passing a call on
   * @param {number} [timeoutSeconds]
   */
  async function flakyWriter(hangUp, timeoutSeconds) {
    const node = await devnet.serve(async (request, response) => {
      const body = await text(request);
      const when = hangUp(JSON.parse(body).method);
      const reply = when === "before" ? "" : await (await fetch(devnet.node, { method: "POST", body })).text();
      return when ? response.destroy() : response.end(reply);
    });
    return eveca.connectWriter({ ...options, node, timeoutSeconds });
  }

  it("gives CosmJS a registry of the chain's messages", async () => {
    const { createRegistry, dataset, message } = eveca;
    const { node, signer, gasPrice } = options;
    const { address } = writer;
    await writer.create("notes", { amount: "number", tags: "keywords" });
    const client = await SigningStargateClient.connectWithSigner(node, signer, {
      registry: createRegistry(), gasPrice: GasPrice.fromString(gasPrice), broadcastPollIntervalMs: 200,
    });
    const append = message(dataset.MsgAppendSchema, { sender: address, dataset: "notes", rows: [{ values: [{ text: "1.50" }, { keywords: ["señal"] }] }] });
    const plain = { typeUrl: "/eveca.dataset.v1.MsgAppend", value: { sender: address, dataset: "notes", rows: [{ values: [{ text: "2" }, { isNull: true }] }] } };
    const result = await client.signAndBroadcast(address, [append, plain], "auto");
    assertIsDeliverTxSuccess(result);
    assert.deepEqual(result.msgResponses.map((response) => client.registry.decode(response).firstId), [0n, 1n]);
    assert.deepEqual(await query("SELECT * FROM notes ORDER BY _id"), [{ amount: "1.5", tags: ["señal"] }, { amount: "2", tags: null }]);
    for (const type of ["audit.v1.MsgDispute", "challenge.v1.MsgChallenge", "spregistry.v1.MsgRegister"]) assert.ok(client.registry.lookupType(`/eveca.${type}`));
  });

  it("encodes rows by the schema, and fails only the append that does not fit", async () => {
    await writer.create("typed", { n: "number", at: "time", note: "string", tags: "keywords", constructor: /** @type {const} */ ("string") });
    /** @type {[Row, RegExp][]} */
    const bad = [
      [{ ntoe: "x" }, /no field "ntoe"/], [{ note: 7 }, /string field does not take this number/], [{ n: 2 ** 53 }, /lost digits/],
      [{ note: "\ud800" }, /surrogate/], [{ tags: "a,b" }, /array/], [{ at: new Date(NaN) }, /invalid/],
      [{ n: NaN }, /"NaN"/], [{ at: "yesterday" }, /"yesterday"/], [{ note: "x".repeat(700_000) }, /split it/],
    ];
    const changing = { n: 0.1, at: "2030-01-31", note: "", tags: [] };
    const first = writer.append("typed", [{ n: 2n ** 70n, at: new Date(1), note: "😀", tags: ["b", "a"] }]);
    const refused = bad.map(([row, message]) => assert.rejects(writer.append("typed", [{ n: 1 }, row]), { name: "WriteError", message, uncertain: false }));
    const last = writer.append("typed", [changing, {}]);
    changing.n = 5;
    await Promise.all([first, ...refused, last]);
    assert.deepEqual(await query("SELECT * FROM typed ORDER BY _id"), [
      { n: String(2n ** 70n), at: "1970-01-01T00:00:00.001Z", note: "😀", tags: ["a", "b"], constructor: null },
      { n: "0.1", at: "2030-01-31T00:00:00Z", note: "", tags: [], constructor: null },
      { n: null, at: null, note: null, tags: null, constructor: null },
    ]);
    await assert.rejects(writer.append("absent", [{}]), { message: /no such dataset/ });
    await assert.rejects(writer.append("orders", [{}]), { message: /may not append/, codespace: "dataset", code: 10 });
    const poor = await eveca.connectWriter({ ...options, signer: await DirectSecp256k1HdWallet.generate(12, { prefix: "eveca" }) });
    await assert.rejects(poor.append("typed", [{}]), { message: /send it some coins/, uncertain: false });
  });

  it("puts concurrent appends in one transaction, in order", async () => {
    let broadcasts = 0;
    const counted = await flakyWriter((method) => void (method === "broadcast_tx_sync" && broadcasts++));
    const numbers = Array.from({ length: 300 }, (_, n) => n);
    await Promise.all([
      counted.create("batched", { n: "number" }),
      ...numbers.map((n) => counted.append("batched", [{ n }], n % 50 === 7 ? { key: `row ${n}` } : {})),
      counted.addFields("batched", { later: "string" }),
      counted.append("batched", [{ n: 300, later: "x" }]),
    ]);
    assert.deepEqual(await numbersIn("batched"), [...numbers, 300]);
    assert.equal(broadcasts, 4);
  });

  it("lands an append once, though the node loses a request or a reply", async () => {
    await writer.create("retried", { n: "number" });
    /** @type {[string, "before" | "after"][]} */
    const faults = [["broadcast_tx_sync", "before"], ["broadcast_tx_sync", "after"], ["tx_search", "after"], ["abci_query", "before"]];
    /** @type {typeof faults} */
    const due = [];
    const flaky = await flakyWriter((method) => (due[0]?.[0] === method ? due.shift()?.[1] : undefined));
    for (const [n, fault] of faults.entries()) {
      due.push(fault);
      await flaky.append("retried", [{ n }]);
      assert.equal(due.length, 0);
    }
    assert.deepEqual(await numbersIn("retried"), [0, 1, 2, 3]);
  });

  it("lands a key once, also from another writer after one gave up", async () => {
    await writer.create("keyed", { n: "number" });
    let down = false;
    const doomed = await flakyWriter((method) => {
      if (down) return "before";
      down = method === "broadcast_tx_sync";
      return down ? "after" : undefined;
    }, 1);
    await assert.rejects(doomed.append("keyed", [{ n: 1 }], { key: "order-1" }), { uncertain: true });
    await writer.append("keyed", [{ n: 1 }], { key: "order-1" });

    const again = await Promise.all(["order-1", "order-2", "order-2"].map((key) => writer.append("keyed", [{ n: 2 }], { key })));
    assert.deepEqual(again.map(({ duplicate }) => duplicate), [true, false, true]);
    await assert.rejects(writer.append("keyed", [{}, {}], { key: "order-1" }), { message: /was used for 1 rows/ });
    assert.deepEqual(await numbersIn("keyed"), [1, 2]);

    // Keys that were used stay used only while they give this id.
    const id = createHash("sha256").update("eveca/append/v1/order-1").digest("hex");
    assert.match(await devnet.run("evecad", "query", "dataset", "import-progress", "keyed", writer.address, id), /rows: "1"/);
  });

  it("runs the supply-chain example, whose types check", async () => {
    await copyFile(join(repository, "examples/supplychain/main.mjs"), join(app, "main.mjs"));
    const { parameters, rows } = JSON.parse(await devnet.runIn(app, "env", `MNEMONIC=${mnemonic}`, "node", "main.mjs"));
    assert.deepEqual(parameters, ["2030-03-01", "2030-03-31", "1000"]);
    assert.deepEqual(rows, [{ shipment: "S1", amount: "1200", carrier: null }, { shipment: "S4", amount: "2500.5", carrier: "Northwind" }]);

    await writeFile(join(app, "typed.mts"), `import { dataset, message } from "eveca/write";
      // @ts-expect-error the fields are a list
      message(dataset.MsgAddIndexSchema, { fields: "amount" });`);
    await devnet.runIn(app, join(repository, "web/node_modules/.bin/tsc"),
      "--noEmit", "--strict", "--checkJs", "--skipLibCheck", "--target", "es2022", "--module", "nodenext", "main.mjs", "typed.mts");
  });
}
