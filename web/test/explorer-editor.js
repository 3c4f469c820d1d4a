// The explorer's editor: its address, its history, its parameters and its fields.

import assert from "node:assert/strict";
import { after, before, it } from "node:test";

/** @import { Devnet } from "./devnet.js" */
/** @import { Tab, Visit } from "./tab.js" */

/**
 * @param {Devnet} devnet
 * @param {Visit} visit
 */
export function editorTests(devnet, visit) {
  /** @type {Tab} */
  let tab;
  before(async () => (tab = await visit(devnet.gateway)));
  after(async () => {
    await tab.page.close();
    assert.deepEqual(tab.faults, []);
  });

  it("keeps the statement, its parameters and its options through a reload, Back and a link", async () => {
    const sql = "SELECT COUNT(*) AS n, $2 AS text\nFROM orders WHERE amount = $1";
    const text = "a&b=c #%+ é";
    await tab.editor.fill(sql);
    await tab.page.getByLabel("$1").fill("19");
    await tab.page.getByLabel("$2").fill(text);
    await tab.page.getByLabel("Confirm rows").check();
    await tab.page.getByLabel("No waiting").check();
    await tab.press("Run");
    await tab.outcome();
    const link = tab.page.url();
    await tab.page.getByLabel("Confirm rows").uncheck();
    await tab.page.getByText("have changed since").waitFor();
    await tab.page.getByLabel("Block", { exact: true }).fill("1");
    assert.match(await tab.run("SELECT COUNT(*) AS n FROM orders"), /as of block 1\b/);

    await tab.page.reload();
    assert.match(await tab.outcome(), /as of block 1\b/);
    assert.deepEqual(await tab.rows(), [["0"]]);
    await tab.page.goBack();
    const other = await visit(link);
    for (const each of [tab, other]) {
      await each.page.getByRole("cell", { name: text }).waitFor();
      assert.deepEqual(await each.rows(), [["20", text]]);
      assert.equal(await each.editor.inputValue(), sql);
      assert.equal(await each.page.getByLabel("$2").inputValue(), text);
      for (const option of ["Exact", "Confirm rows", "No waiting"]) assert.ok(await each.page.getByLabel(option).isChecked(), option);
    }
    await other.page.close();
  });

  it("asks before it runs a link that turns off Exact", async () => {
    await tab.page.goto(`${devnet.gateway}/#query?sql=SELECT+7&assurance=sampled`);
    await tab.page.getByText("This link turns off").waitFor();
    assert.ok(await tab.page.getByLabel("Exact").isChecked());
    await tab.press("Run it as sampled");
    await tab.outcome();
    await tab.page.reload();
    assert.match(await tab.outcome(), /^Verified 1 row/);
    await tab.page.getByLabel("Exact").check();
  });

  it("brings back a statement that an example replaced, by undo and from the history", async () => {
    const draft = "SELECT 'never run'\nFROM orders";
    await tab.editor.fill(draft);
    await tab.press("Count");
    await tab.outcome();
    await tab.editor.press("Control+z");
    assert.equal(await tab.editor.inputValue(), draft);

    await tab.page.reload();
    await tab.outcome();
    await tab.page.getByText("History", { exact: true }).click();
    await tab.press("SELECT 'never run' FROM orders");
    assert.equal(await tab.editor.inputValue(), draft);
  });

  it("has a box for each parameter outside comments and quotes", async () => {
    for (const sql of ["/* it's */ SELECT $1", "SELECT /* a /* $3 */ it's $2 */ $1", "SELECT E'it\\'s $2', $1", "-- it's $2\nSELECT '$3', $1"]) {
      await tab.editor.fill(sql);
      assert.deepEqual(await tab.page.locator(".parameters label").allInnerTexts(), ["$1"], sql);
    }
  });

  it("keeps a clicked field apart from its neighbours", async () => {
    await tab.editor.fill("SELECTFROM orders");
    await tab.editor.evaluate((/** @type {HTMLTextAreaElement} */ input) => input.setSelectionRange(6, 6));
    await tab.press("city");
    assert.equal(await tab.editor.inputValue(), "SELECT city FROM orders");
  });

  it("offers a next step with every error", async () => {
    assert.match(await tab.run("SELECT * FROM nowhere"), /no dataset nowhere.*Hint: /s);
    await tab.drop(new TextEncoder().encode("id,amount\n"));
    assert.match(await tab.outcome(), /saved<\/i>.proof.*Hint: .*saved again/s);
    await tab.page.route("**/v1/query*", (route) => route.fulfill({ status: 502, body: "<h1>Bad Gateway</h1>" }), { times: 1 });
    assert.match(await tab.run("SELECT 1"), /answered 502.*Hint: /s);
    await tab.press("Try again");
    assert.match(await tab.outcome(), /^Verified/);
  });

  it("shows a dataset's editor, fields and examples on a phone", async () => {
    await tab.page.setViewportSize({ width: 360, height: 640 });
    await tab.page.getByRole("link", { name: "Datasets" }).click();
    await tab.page.getByRole("link", { name: "Query rigged" }).click();
    await tab.page.getByText("Try on rigged").waitFor();
    await tab.outcome();
    assert.match(await tab.editor.inputValue(), /FROM rigged/);
    assert.equal(await tab.page.evaluate(() => scrollY), 0);
    const fields = tab.page.getByRole("group", { name: "Fields" });
    assert.deepEqual(await fields.getByRole("button").allInnerTexts(), ["n", "note"]);
    assert.ok(Number((await fields.boundingBox())?.y) < 640);

    await tab.editor.fill("SELECT 'a draft'");
    for (const [name, kept] of Object.entries({ Query: "a draft", "Query rigged": "FROM rigged" })) {
      await tab.page.getByRole("link", { name: "Datasets" }).click();
      await tab.page.getByRole("link", { name, exact: true }).click();
      await tab.editor.waitFor();
      assert.match(await tab.editor.inputValue(), RegExp(kept));
    }
  });
}
