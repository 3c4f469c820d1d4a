// The explorer's lists, as the chain changes under an open page.

import assert from "node:assert/strict";
import { after, before, it } from "node:test";

/** @import { Devnet } from "./devnet.js" */
/** @import { Tab, Visit } from "./tab.js" */

/**
 * @param {Devnet} devnet
 * @param {Visit} visit
 */
export function listTests(devnet, visit) {
  /** @type {Tab} */
  let tab;
  before(async () => (tab = await visit(devnet.gateway)));
  after(async () => {
    await tab.page.close();
    assert.deepEqual(tab.faults, []);
  });

  it("lists a dataset that is imported while the page is open, and shows the wait for its audit", async () => {
    await tab.page.getByText("Try on orders").waitFor();
    await devnet.import("unserved", [["n"], [1], [2], [3]], "--index", "n");
    await tab.page.getByRole("complementary", { name: "Datasets" }).getByText("unserved").waitFor();

    // No provider serves it, so the wait does not end.
    await tab.editor.fill("SELECT * FROM unserved WHERE n = 2");
    await tab.page.getByLabel("Wait for audit").check();
    await tab.press("Run");
    await tab.page.locator("#outcome").filter({ hasText: "Waiting for the audit" }).getByText("unserved: 0 of 3 objects audited, 0 exact").waitFor();
    await tab.press("Answer without it");
    assert.match(await tab.outcome(), /^Verified 1 row/);
  });

  it("recovers when the gateway is back, with what was open still open", async () => {
    await tab.page.getByRole("link", { name: "Datasets" }).click();
    const card = tab.page.getByRole("region", { name: "unserved" });
    await card.getByText("0 of 3 audited").click();
    await tab.page.route("**/v1/**", (route) => route.abort("connectionrefused"));
    const error = tab.page.getByRole("alert").filter({ hasText: "the gateway gave no answer" });
    await Promise.all([error.waitFor(), devnet.import("unserved", [["n"], [4]])]);
    await tab.page.unroute("**/v1/**");
    await card.getByText("0 of 4 audited").waitFor();
    assert.equal(await error.count(), 0);
    assert.ok(await card.getByRole("region", { name: "Segments of n" }).isVisible());
  });

  it("finds an old verdict, by paging and by provider", async () => {
    // Each index brings a verdict, for each import.
    const fields = [..."abcdefghijklm"];
    for (const value of [1, 2]) {
      await devnet.import("wide", [fields, fields.map(() => value)], ...fields.flatMap((field) => ["--index", field]));
      await devnet.run("eveca", "query", "--wait", "--explain", "SELECT * FROM wide");
    }
    await tab.page.getByRole("link", { name: "Providers" }).click();
    const card = tab.page.getByRole("region", { name: "Latest verdicts" });
    const old = card.getByText("rigged, index 0");
    await card.getByRole("link", { name: "Older" }).waitFor();
    while ((await old.count()) === 0) {
      const page = await card.elementHandle();
      await card.getByRole("link", { name: "Older" }).click();
      await page?.waitForElementState("hidden");
    }
    assert.match(tab.page.url(), /before=\d+/);

    const liar = await card.getByRole("option").filter({ hasNotText: /All providers|<img/ }).getAttribute("value");
    await card.getByRole("combobox", { name: "Provider" }).selectOption(liar);
    await card.getByRole("link", { name: "Newest" }).waitFor({ state: "detached" });
    assert.deepEqual([await card.locator("tbody tr").count(), await old.count()], [1, 1]);
  });
}
