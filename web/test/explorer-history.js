// The explorer's pages for an account and a transaction, held against what the node says.

import assert from "node:assert/strict";
import { after, before, it } from "node:test";

import { hostile } from "./devnet.js";

/** @import { Devnet } from "./devnet.js" */
/** @import { Tab, Visit } from "./tab.js" */

/**
 * @param {Devnet} devnet
 * @param {Visit} visit
 */
export function historyTests(devnet, visit) {
  /** @type {Tab} */
  let tab;
  before(async () => (tab = await visit(devnet.gateway)));
  after(async () => {
    await tab.page.close();
    assert.deepEqual(tab.faults, []);
  });

  /** @param {string} text */
  async function search(text) {
    await tab.page.getByRole("searchbox").fill(text);
    await tab.page.keyboard.press("Enter");
  }

  /** @param {string} name */
  async function verified(name) {
    const card = tab.page.getByRole("region", { name, exact: true });
    await card.getByText("verified", { exact: true }).waitFor();
    return card;
  }

  let [sender, receiver, hash] = ["", "", ""];
  before(async () => {
    sender = (await devnet.run("evecad", "keys", "show", "alice", "-a")).trim();
    receiver = JSON.parse(await devnet.run("evecad", "keys", "add", "receiver", "--dry-run", "--output", "json")).address;
    const send = ["tx", "bank", "send", "alice", receiver, "1234567stake", "--note", String(hostile.cells[1]), "-y", "--output", "json"];
    hash = JSON.parse(await devnet.run("evecad", ...send)).txhash;
    await devnet.run("evecad", "query", "wait-tx", hash);
  });

  it("goes from a hash to its transaction, and on to an account", async () => {
    await search(` 0x${hash.toLowerCase()} `);
    const { height, gas_used } = JSON.parse(await devnet.run("evecad", "query", "tx", hash, "--output", "json"));
    const summary = await (await verified("Summary")).innerText();
    for (const part of ["succeeded", `Block\n${height}\n`, "MsgSend", sender, Number(gas_used).toLocaleString("en-US"), String(hostile.cells[1])]) {
      assert.ok(summary.includes(part), `${part} in ${summary}`);
    }
    const moved = await verified("Balance changes");
    assert.match(await moved.innerText(), RegExp(`${sender}\\s+-1,234,567\\s+stake.*${receiver}\\s+1,234,567\\s+stake`, "s"));

    await moved.getByRole("link", { name: receiver }).click();
    assert.match(await (await verified("Balances")).innerText(), /stake\s+1,234,567/);
    assert.match(await (await verified("Transactions")).innerText(), /has signed no transaction/);
    for (const name of ["Staking", "Votes"]) await verified(name);
    await (await verified("Balance changes")).getByRole("link", { name: hash.slice(-8) }).click();
    await verified("Summary");
    assert.equal(await tab.page.locator("main img").count(), 0);
  });

  it("shows an account's balance as the bank has it, with SQL that runs in the editor", async () => {
    await tab.page.setViewportSize({ width: 360, height: 640 });
    await search(sender.toUpperCase());
    const { balance } = JSON.parse(await devnet.run("evecad", "query", "bank", "balance", sender, "stake", "--output", "json"));
    const balances = await verified("Balances");
    assert.match(await balances.innerText(), RegExp(`stake\\s+${BigInt(balance.amount).toLocaleString("en-US")}\\n`));
    assert.ok((await (await verified("Transactions")).locator("tbody tr").first().innerText()).includes(hash.slice(-8)));
    await balances.getByText("SQL, and what was verified").click();
    assert.match(await balances.innerText(), /SUM\(amount\).*none is missing/s);
    assert.equal(await tab.page.evaluate(() => document.documentElement.scrollWidth), 360);
    await balances.getByRole("link", { name: "Open in the editor" }).click();
    await tab.outcome();
    assert.equal((await tab.rows()).find(([denom]) => denom === "stake")?.[1], balance.amount);
  });

  it("pages through an account's changes, and loses none", async () => {
    await devnet.run("evecad", "query", "wait-tx", JSON.parse(await devnet.run("evecad", "tx", "bank", "multi-send", "alice",
      ...Array(24).fill(receiver), "1stake", "--gas", "2000000", "-y", "--output", "json")).txhash);
    await search(receiver);
    await (await verified("Balances")).getByText("1,234,591").waitFor();
    const changes = await verified("Balance changes");
    assert.equal(await changes.locator("tbody tr").count(), 20);
    await changes.getByRole("button", { name: "Older" }).click();
    await changes.getByText("1,234,567").waitFor();
    assert.equal(await changes.locator("tbody tr").count(), 5);
  });

  it("says why it finds nothing", async () => {
    for (const [text, why] of Object.entries({ [receiver.slice(0, -1) + (receiver.endsWith("q") ? "p" : "q")]: "checksum", [hash.slice(1)]: "this has 63", alice: "Give an account's" })) {
      await search(text);
      assert.match(await tab.page.getByRole("search").getByRole("alert").innerText(), RegExp(why));
    }
    await search("0".repeat(64));
    assert.match(await (await verified("Summary")).innerText(), /no transaction with this hash/);
  });
}
