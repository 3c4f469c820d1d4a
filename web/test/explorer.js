// The explorer in real Chromium. The same tests run behind a gateway and as a static site.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";

import { launch, launchWithoutStorage, publicName } from "./chromium.js";
import { hostile, orders } from "./devnet.js";
import { answerTests } from "./explorer-answers.js";
import { editorTests } from "./explorer-editor.js";
import { historyTests } from "./explorer-history.js";
import { listTests } from "./explorer-lists.js";
import { Tab } from "./tab.js";

/** @import { Browser } from "playwright-core" */
/** @import { Devnet } from "./devnet.js" */

const indexed = "SELECT id, city FROM orders WHERE amount = 19 ORDER BY id";
const bySampled = "SELECT COUNT(*) AS n FROM orders WHERE city = 'Lima'";
const indexedRows = orders.filter(({ amount }) => amount === 19).map(({ id, city }) => [String(id), city]);

/**
 * @param {Devnet} devnet
 * @param {(node?: string) => Promise<Tab>} open shows the explorer, over the devnet's node or another
 */
function eitherForm(devnet, open) {
  /** @type {Tab} */
  let tab;
  before(async () => (tab = await open()));
  after(() => tab?.page.close());

  it("answers a query, and says what was verified", async () => {
    const exact = await tab.run(indexed);
    assert.deepEqual(await tab.rows(), indexedRows);
    assert.match(exact, /Verified 20 rows\s+as of block \d+.*exact.*none is missing.*by audited indexes\s+20,000/s);
    await tab.page.getByRole("tab", { name: "Table" }).press("ArrowRight");
    assert.equal(await tab.page.locator(".bars rect").count(), indexedRows.length);
    await tab.page.keyboard.press("ArrowRight");
    assert.equal((await tab.page.locator(".plan").innerText()).trim(), (await devnet.run("eveca", "query", "--explain", indexed)).trim());
  });

  it("uses a sampled digest, and opens its proof, only when asked", async () => {
    assert.match(await tab.run(bySampled), /exact.*by the chain directly\s+20,000/s);
    await tab.page.getByLabel("Exact").uncheck();
    assert.match(await tab.run(bySampled), /sampled.*missing or invented.*by audited indexes\s+20,000/s);
    const proof = await tab.download("Download proof");
    await tab.page.getByLabel("Exact").check();
    await tab.drop(proof);
    assert.match(await tab.outcome(), /failed verification.*sampled digest/s);
    assert.deepEqual(await tab.rows(), []);
    await tab.page.getByRole("button", { name: "Open it as sampled" }).click();
    assert.match(await tab.outcome(), /sampled.*missing or invented/s);
    assert.deepEqual(await tab.rows(), [["5000"]]);
  });

  it("takes parameters, and runs every example", async () => {
    await tab.page.getByLabel("SQL", { exact: true }).fill(indexed.replace("19", () => "$1"));
    await tab.page.getByLabel("$1").fill("19");
    await tab.page.keyboard.press("Enter");
    await tab.outcome();
    assert.deepEqual(await tab.rows(), indexedRows);
    const examples = await tab.page.getByRole("group", { name: "Examples" }).getByRole("button").all();
    assert.ok(examples.length >= 5);
    for (const example of examples) {
      await example.click();
      assert.match(await tab.outcome(), /^Verified [1-9]/);
    }
  });

  it("marks a fault where it is", async () => {
    assert.match(await tab.run("SELECT 'é€', amuont FROM orders"), /cannot run.*amuont/s);
    assert.equal(await tab.page.locator(".editor mark").innerText(), "amuont");
  });

  it("shows an error and no row when the provider lies", async () => {
    await tab.run(indexed);
    const outcome = await tab.run("SELECT * FROM rigged WHERE n BETWEEN 10 AND 20");
    assert.match(outcome, /failed verification.*provider/s);
    assert.doesNotMatch(outcome, /secret|Verified/);
    assert.deepEqual(await tab.rows(), []);

    assert.match(outcome, /Hint: .*scan/);
    await tab.press("Ask the node alone");
    assert.match(await tab.outcome(), /^Verified 11 rows/);
    await tab.page.getByLabel("Scan").uncheck();
  });

  it("saves a proof that eveca checks, and checks one that is dropped", async () => {
    await tab.run(indexed);
    const proof = await tab.download("Download proof");
    await tab.editor.fill("SELECT 'unrelated'");
    await tab.drop(proof);
    assert.match(await tab.outcome(), /From <i>saved<\/i>.proof.*amount = 19/s);
    assert.equal(await tab.editor.inputValue(), indexed);
    assert.deepEqual(await tab.rows(), indexedRows);
    assert.equal(await devnet.verify(proof), String(await tab.download("Download CSV")));

    proof.write("Limo", proof.indexOf("Lima"));
    await tab.drop(proof);
    assert.match(await tab.outcome(), /failed verification/);
    assert.deepEqual(await tab.rows(), []);
  });

  it("shows audits and verdicts, and keeps hostile text as text", async () => {
    const sql = "SELECT * FROM hostile";
    await tab.run(sql);
    assert.deepEqual(await tab.rows(), hostile.cells.map((cell, i) => [cell.replace("\u202e", "\\u202e"), String(i)]));
    assert.equal(await tab.page.locator("#outcome th").first().innerText(), hostile.field);
    assert.equal(String(await tab.download("Download CSV")), await devnet.run("eveca", "query", "-o", "csv", sql));
    await tab.page.getByRole("tab", { name: "Chart" }).click();
    assert.equal(await tab.page.locator(".bars bdi").first().innerText(), hostile.cells[0]);

    await tab.page.getByRole("link", { name: "Datasets" }).click();
    await tab.page.getByRole("region", { name: "hostile" }).getByText(hostile.field).waitFor();
    await tab.page.getByRole("region", { name: "orders" }).getByText("20,000 of 20,000 audited, 20,000 exact").click();
    await tab.page.getByRole("region", { name: "orders" }).getByText("20,000 of 20,000 audited, 0 exact").click();
    assert.match(await tab.page.getByRole("region", { name: "Segments of amount" }).innerText(), /20,000\s+20,000\s+20,000\s+exact\s+built by every validator/);
    assert.match(await tab.page.getByRole("region", { name: "Segments of city" }).innerText(), /20,000\s+20,000\s+0\s+sampled\s+0% of the power, and no rebuild/);
    await tab.page.getByRole("link", { name: "Providers" }).click();
    await tab.page.getByRole("row", { name: hostile.moniker }).getByRole("link", { name: "verdicts" }).click();
    for (const [name, state] of [["Registry", "active"], ["Latest verdicts", "passed"]]) {
      const card = await tab.page.getByRole("region", { name }).innerText();
      for (const part of ["the node's word", hostile.moniker, state]) assert.ok(card.includes(String(part)), `${part} in ${card}`);
    }
    assert.equal(await tab.page.locator("main :is(img, script, i, [onclick])").count(), 0);
    assert.equal(await tab.page.title(), "EVeCA explorer");
    assert.deepEqual(tab.faults, []);
  });

  it("fits a phone, and loads nothing from elsewhere", async () => {
    await tab.page.setViewportSize({ width: 360, height: 740 });
    for (const name of ["Query", "Datasets", "Providers"]) {
      await tab.page.getByRole("link", { name, exact: true }).click();
      await tab.page.getByRole("heading", { name, level: 1 }).waitFor();
      assert.equal(await tab.page.evaluate(() => document.documentElement.scrollWidth), 360, name);
    }
    assert.deepEqual([...tab.origins].filter((origin) => !origin.startsWith("http://127.0.0.1:")), []);
    // The policy is a second guard: it would stop the page's own code from making markup of a string.
    await assert.rejects(tab.page.evaluate(() => (document.body.innerHTML = "<b></b>")), /TrustedHTML/);
  });

  it("shows an error and no row under a forged header", async () => {
    const node = await devnet.forgingNode();
    const fooled = await open(node.url);
    assert.match(await fooled.run(indexed), /^Verified 20 rows/);
    await node.forge();
    assert.match(await fooled.run(indexed), /failed verification.*header/s);
    assert.deepEqual(await fooled.rows(), []);
    await fooled.page.close();
  });
}

/** @param {Devnet} devnet */
export function explorerTests(devnet) {
  /** @type {Browser} */
  let browser;
  before(async () => (browser = await launch()));
  after(() => browser?.close());

  /** @param {string} url */
  async function visit(url) {
    const tab = new Tab(await browser.newPage());
    await tab.page.goto(url);
    return tab;
  }

  describe("behind a gateway", () => eitherForm(devnet, async (node) => {
    if (!node) return visit(devnet.gateway);
    const home = ["--home", join(devnet.dir, "other-client")];
    await devnet.run("eveca", "init", "--node", node, "--genesis", devnet.genesisFile, ...home);
    return visit(await devnet.daemon(/http:\S+(?=\n)/, "eveca", "serve", "--listen", "127.0.0.1:0", ...home));
  }));

  // These parts are the same over either backend.
  describe("its editor", () => editorTests(devnet, visit));
  describe("its answers", () => answerTests(devnet, visit));
  describe("its lists", () => listTests(devnet, visit));
  describe("its accounts and transactions", () => historyTests(devnet, visit));

  it("works in either form where the browser blocks storage", async (t) => {
    const blocking = await launchWithoutStorage(join(devnet.dir, "profile"));
    t.after(() => blocking.close());
    const tab = new Tab(await blocking.newPage());
    await tab.page.goto(devnet.gateway);
    await assert.rejects(tab.page.evaluate(() => localStorage.length), /SecurityError/);
    await tab.press("Switch between light and dark");
    assert.match(await tab.run(indexed), /^Verified 20 rows/);

    await tab.page.goto(await devnet.serveSite());
    await tab.page.getByText("This browser blocks storage").waitFor();
    await tab.connect(devnet.node, devnet.genesisFile);
    assert.match(await tab.run(indexed), /^Verified 20 rows/);
    assert.deepEqual(tab.faults, []);
  });

  describe("as a static site", () => {
    eitherForm(devnet, async (node = devnet.node) => {
      const tab = await visit(await devnet.serveSite());
      await tab.connect(node, devnet.genesisFile);
      return tab;
    });

    it("checks a proof with only a hash, then keeps its trust until told to forget it", async () => {
      const file = join(devnet.dir, "alone.proof");
      const { header } = JSON.parse(await devnet.run("eveca", "query", indexed, "-o", "json", "--save-proof", file)).verified;
      const tab = await visit(await devnet.serveSite());
      await tab.page.getByRole("textbox", { name: "Node" }).waitFor();
      await tab.drop(await readFile(file));
      assert.match(await tab.outcome(), RegExp(`^This proof needs the hash of block ${header.height}\\b`));
      const earlier = (await (await fetch(`${devnet.node}/block?height=${header.height - 1}`)).json()).result.block_id.hash;
      for (const [hash, said, rows] of [
        ["0".repeat(64), /failed verification/, []],
        [earlier, RegExp(`that of block ${header.height - 1}, but needs the hash of block ${header.height}`), []],
        [header.hash, /^Verified/, indexedRows],
      ]) {
        await tab.page.getByLabel(`The hash of block ${header.height},`).fill(hash);
        await tab.page.keyboard.press("Enter");
        assert.match(await tab.outcome(), said);
        assert.deepEqual(await tab.rows(), rows);
      }

      await tab.connect(devnet.node, devnet.genesisFile);
      await tab.page.getByRole("button", { name: "Disconnect" }).waitFor();
      await tab.page.reload();
      assert.match(await tab.run(indexed), /Checked in this browser/);
      assert.equal(tab.page.workers().length, 1);
      assert.ok(!tab.origins.has(devnet.gateway));
      await tab.page.getByRole("button", { name: "Disconnect" }).click();
      await tab.page.getByRole("textbox", { name: "Node" }).waitFor();
      await tab.page.close();
    });

    it("connects as chain.json says, and calls no provider on loopback when its node seems public", async () => {
      const { height, hash } = JSON.parse(await devnet.run("eveca", "status", "-o", "json")).latest;
      const node = devnet.node.replace("127.0.0.1", publicName);
      const tab = await visit(await devnet.serveSite({ node, trustHeight: height, trustHash: hash }));
      assert.match(await tab.run(indexed), /^Verified 20 rows.*by the chain directly\s+20,000/s);
      await tab.page.close();
    });
  });
}
