// The packed npm package, installed in an empty folder and used from Node.js. Then the README's examples.

import assert from "node:assert/strict";
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { after, before, it } from "node:test";
import { pathToFileURL } from "node:url";

import { orders, repository } from "./devnet.js";

/** @import { Client, TrustStorage } from "../client/index.js" */
/** @import { Devnet } from "./devnet.js" */

const count = "SELECT COUNT(*) AS n FROM orders WHERE amount > $1";
const counted = String(orders.filter(({ amount }) => amount > 100).length);

/** A caller's storage that answers late, as a database would. */
function slowStorage() {
  /** @type {Map<string, string>} */
  const items = new Map();
  /** @type {TrustStorage} */
  const storage = { getItem: async (key) => items.get(key), setItem: async (key, value) => items.set(key, value) };
  return { items, storage };
}

/** @param {string} statements the README's Go, which has no package or imports */
const goProgram = (statements) => `package main

import (
	"database/sql"
	"fmt"
	"os"

	_ "github.com/eveca/eveca/pkg/sqldriver"
)

func main() {
${statements}
fmt.Println(count, err)
}
`;

/** @param {Devnet} devnet */
export function packageTests(devnet) {
  /** @type {typeof import("../client/index.js")} */
  let eveca;
  /** @type {Client} */
  let client;
  let [app, genesis] = ["", ""];

  before(async () => {
    app = await devnet.installPackage("app");
    await writeFile(join(app, "entry.mjs"), 'export * from "eveca";');
    eveca = await import(pathToFileURL(join(app, "entry.mjs")).href);
    genesis = await readFile(devnet.genesisFile, "utf8");
    client = await eveca.connect({ node: devnet.node, genesis });
  });
  after(() => client?.close());

  it("answers with parameters and exact numbers", async () => {
    const { rows, columns, verified } = await client.query(count, { params: [100] });
    assert.deepEqual([rows, columns, verified.indexed], [[{ n: counted }], [{ name: "n", type: "number" }], orders.length]);
    const params = [2n ** 200n, 0.1, "x' OR 'y", null, new Date(0)];
    const values = await client.query("SELECT $1 + 1 AS a, $2 * 3 AS b, $3 AS c, $4 AS d, $5 < now() AS e", { params });
    assert.deepEqual(values.rows, [{ a: String(2n ** 200n + 1n), b: "0.3", c: "x' OR 'y", d: null, e: true }]);
  });

  it("answers as of a past block", async () => {
    const { rows, verified } = await client.query("SELECT COUNT(*) AS n FROM orders", { height: 1, noWait: true });
    assert.deepEqual([rows, verified.height], [[{ n: "0" }], 1]);
    await assert.rejects(client.query("SELECT 1", { height: NaN }), { kind: "query", message: /whole number/ });
  });

  it("follows a filter from an id, until it is aborted", async () => {
    const controller = new AbortController();
    const batches = client.follow("SELECT _id FROM orders WHERE _id % $1 = 0", { params: [1], fromId: orders.length - 1, signal: controller.signal });
    const { value } = await batches.next();
    assert.deepEqual([value?.rows, value?.next_id], [[{ _id: String(orders.length - 1) }], orders.length]);
    const waiting = batches.next();
    await client.query("SELECT 1");
    controller.abort();
    await assert.rejects(waiting, { name: "AbortError" });
    await assert.rejects(client.follow("SELECT COUNT(*) FROM orders").next(), { kind: "query", message: /an aggregate cannot be followed/ });
  });

  it("sorts its errors", async () => {
    await assert.rejects(client.query("SELECT * FROM rigged WHERE n < 9"), (error) => error instanceof eveca.EvecaError && error.kind === "verification");
    await assert.rejects(client.query("SELECT amuont FROM orders"), { kind: "query", position: { offset: 7, length: 6, line: 1, column: 8 } });
    await assert.rejects(client.query(count, { params: [NaN] }), { kind: "query", message: "parameter $1 is NaN" });
    // @ts-expect-error a misspelt option must not give a weaker answer
    await assert.rejects(client.query(count, { params: [1], asurance: "exact" }), { kind: "query", message: /asurance/ });
    await assert.rejects(eveca.connect({ node: devnet.node }), { kind: "query", message: /no trust root/, hint: /genesis/ });
    const down = await devnet.serve(async (request) => request.destroy());
    await assert.rejects(eveca.connect({ node: down, genesis }), { kind: "unavailable" });
  });

  it("cancels one call, and ends the rest on close", async () => {
    let asked = () => {};
    const nextRequest = () => new Promise((resolve) => (asked = () => resolve(undefined)));
    const stalled = await eveca.connect({ node: devnet.node, genesis, providers: [await devnet.serve(async () => asked())] });
    const controller = new AbortController();
    const cancelled = stalled.query(count, { params: [1], signal: controller.signal });
    await nextRequest();
    controller.abort();
    await assert.rejects(cancelled, { name: "AbortError" });
    const cutShort = stalled.query(count, { params: [1] });
    await nextRequest();
    stalled.close();
    await assert.rejects(cutShort, { message: "the client is closed" });
    await assert.rejects(stalled.status(), { message: "the client is closed" });
  });

  it("stops computing a query that is cancelled", async () => {
    const busy = await eveca.connect({ node: devnet.node, genesis });
    const controller = new AbortController();
    // This would take days, so only a worker that pauses it can answer anything else.
    const endless = busy.query("SELECT SUM(length(upper(repeat('é', 400000) || n))) FROM generate_series(1, 1e7) n", { signal: controller.signal });
    for (let i = 0; i < 3; i++) await busy.query("SELECT 1");
    controller.abort();
    await assert.rejects(endless, { name: "AbortError" });
    assert.deepEqual((await busy.query("SELECT 2 AS n")).rows, [{ n: "2" }]);
    busy.close();
  });

  it("keeps its trust in the caller's storage", async () => {
    const { items, storage } = slowStorage();
    const options = { node: devnet.node, genesis: JSON.parse(genesis), storage };
    (await eveca.connect(options)).close();
    const first = items.get("eveca-trust");
    // A root that was given before is not used again, so it cannot expire.
    (await eveca.connect(options)).close();
    assert.equal(items.get("eveca-trust"), first);

    const resumed = await eveca.connect({ storage });
    const { root, latest } = await resumed.status();
    assert.ok(latest.height > root.height);
    assert.notEqual(items.get("eveca-trust"), first);
    storage.getItem = () => Promise.reject(new Error("the disk is gone"));
    await assert.rejects(resumed.status(), { message: /the disk is gone/ });
    resumed.close();
  });

  it("makes and checks saved proofs", async () => {
    const proof = await client.prove(count, { params: [100] });
    assert.equal(await devnet.verify(proof), `n\n${counted}\n`);
    const answer = await client.verify(proof);
    assert.deepEqual([answer.rows, answer.verified.parameters], [[{ n: counted }], ["100"]]);
    assert.deepEqual(await eveca.verify(proof, { trustHash: answer.verified.header.hash }), answer);
    await assert.rejects(eveca.verify(proof, { trustHash: "0".repeat(64) }), { kind: "verification", block: answer.verified.header.height });
    await assert.rejects(eveca.verify(proof, { trustHash: "" }), { kind: "query", block: answer.verified.header.height });
  });

  it("uses a sampled digest, and opens its proof, only when asked", async () => {
    const sql = "SELECT COUNT(*) FROM orders WHERE city = 'Lima'";
    const { verified } = await client.query(sql);
    assert.deepEqual([verified.assurance, verified.indexed], ["exact", 0]);
    const proof = await client.prove(sql, { assurance: "sampled" });
    await assert.rejects(client.verify(proof), { kind: "verification", sampled: true, hint: /assurance: "sampled"/ });
    assert.equal((await client.verify(proof, { assurance: "sampled" })).verified.assurance, "sampled");
    assert.ok((await client.endorsements()).pins.some(({ dataset, index, power }) => dataset === "orders" && index === 1 && power === 0));
  });

  it("has types that TypeScript finds", async () => {
    await writeFile(join(app, "typed.mts"), `import { connect } from "eveca";
      const { verified } = await (await connect({ storage: localStorage })).query("", { params: [1n] });
      // @ts-expect-error the height is a number
      export const height: string = verified.height;`);
    await devnet.runIn(app, join(repository, "web/node_modules/.bin/tsc"), "--noEmit", "--strict", "--target", "es2022", "--module", "nodenext", "typed.mts");
  });

  it("runs each of the README's ways in", async (t) => {
    const section = (await readFile(join(repository, "README.md"), "utf8")).split(/^## /m).find((part) => part.startsWith("Ways in"));
    const examples = [...String(section).matchAll(/^```(\w+)\n(.*?)^```$/gms)];
    assert.deepEqual(examples.map(([, language]) => language), ["sh", "sh", "sh", "js", "go"]);
    for (const [, language, code = ""] of examples) {
      if (code.startsWith("psql") && !(await devnet.runIn(app, "sh", "-c", "command -v psql || true"))) {
        t.diagnostic("skipping the example that needs psql");
        continue;
      }
      const file = join(app, `example.${language === "js" ? "mjs" : language}`);
      await writeFile(file, language === "go" ? goProgram(code) : code);
      const printed = await (language === "go" ? devnet.runIn(repository, "go", "run", file) : devnet.runIn(app, language === "js" ? "node" : "sh", file));
      assert.match(printed, new RegExp(`\\b${counted}\\b`), code);
    }
  });
}
