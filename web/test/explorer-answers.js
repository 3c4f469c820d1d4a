// How the explorer shows an answer: long values, right-to-left text, pages and charts.

import assert from "node:assert/strict";
import { after, before, it } from "node:test";

/** @import { Devnet } from "./devnet.js" */
/** @import { Tab, Visit } from "./tab.js" */

/**
 * @param {Devnet} devnet
 * @param {Visit} visit
 */
export function answerTests(devnet, visit) {
  /** @type {Tab} */
  let tab;
  before(async () => (tab = await visit(devnet.gateway)));
  after(async () => {
    await tab.page.close();
    assert.deepEqual(tab.faults, []);
  });

  it("keeps rows compact, and opens and copies a long value", async () => {
    const [input, prose, number] = [`0x${"ab".repeat(3000)}cafe`, "line\n".repeat(200), String(2n ** 256n)];
    await tab.run(`SELECT '${input}' AS input, '${prose}' AS prose, ${number} AS n`);
    assert.ok(Number((await tab.page.locator("#outcome tbody tr").boundingBox())?.height) < 50);
    assert.match((await tab.rows()).join(), /^0xabab\w+…\w+cafe,line\\nline.*…,115792\d+…\d+ 78 whole digits$/);

    await tab.page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
    for (const [i, value] of [input, prose, number].entries()) {
      await tab.page.getByTitle("Show the whole value").nth(i).click();
      assert.equal(await tab.page.locator("dialog[open] pre").textContent(), value);
      await tab.press("Copy");
      await tab.page.getByRole("button", { name: "Copied" }).waitFor();
      assert.equal(await tab.page.evaluate(() => navigator.clipboard.readText()), value);
      await tab.press("Close");
    }
  });

  it("keeps the direction marks of right-to-left text, in the page and in the CSV", async () => {
    const kept = ["מחיר \u200f100 ₪\u200f", "\u2067100 ₪\u2069"];
    const sql = `SELECT ${[...kept, "\u2067open", "\u202eab\u202c", "\x07\x1b"].map((text, i) => `'${text}' AS c${i}`).join(", ")}`;
    await tab.run(sql);
    const shown = [...kept, "\\u2067open", "\\u202eab\\u202c", "\\a\\x1b"];
    assert.deepEqual(await tab.rows(), [shown]);
    assert.deepEqual(await tab.page.locator("#outcome td bdi").first().evaluate((cell) => [cell, cell.closest("td") ?? cell].map((e) => getComputedStyle(e).direction)), ["rtl", "ltr"]);
    const csv = String(await tab.download("Download CSV"));
    assert.equal(csv.split("\n")[1], shown.join());
    assert.equal(csv, await devnet.run("eveca", "query", "-o", "csv", sql));
  });

  it("goes to any page", async () => {
    await tab.run("SELECT id FROM orders WHERE id < 950 ORDER BY id");
    await tab.page.getByLabel("Page", { exact: true }).fill("7");
    await tab.page.keyboard.press("Enter");
    assert.deepEqual((await tab.rows())[0], ["600"]);
    await tab.press("Last");
    assert.deepEqual((await tab.rows()).at(-1), ["949"]);
    await tab.press("First");
    assert.deepEqual((await tab.rows())[0], ["0"]);
  });

  it("keeps the answer when its proof cannot be downloaded", async () => {
    await tab.run("SELECT 42");
    await tab.page.route("**/v1/proof", (route) => route.abort(), { times: 1 });
    await tab.press("Download proof");
    await tab.page.getByText("No proof was saved").waitFor();
    assert.deepEqual(await tab.rows(), [["42"]]);
    assert.match(await devnet.verify(await tab.download("Try again")), /\n42\n/);
  });

  /**
   * Charts a statement, and returns the columns that were chosen.
   * @param {string} sql
   */
  async function chart(sql) {
    await tab.run(sql);
    await tab.page.getByRole("tab", { name: "Chart" }).click();
    return tab.page.locator(".axes option:checked").allInnerTexts();
  }

  it("draws a line for each group", async () => {
    for (const week of ["date_trunc('week', placed)", "EXTRACT(week FROM placed)", "to_char(date_trunc('week', placed), 'YYYY-MM-DD')"]) {
      assert.deepEqual(await chart(`SELECT city, ${week} AS w, COUNT(*) AS n FROM orders WHERE id < 280 GROUP BY 1, 2`), ["n", "w", "city"]);
      assert.deepEqual((await tab.page.getByRole("list", { name: "Lines" }).getByRole("listitem").allInnerTexts()).sort(), ["Lagos", "Lima", "Oslo", "Pune"]);
      assert.equal(await tab.page.locator(".plot polyline").count(), 4);
    }
  });

  it("measures a count that comes before its key", async () => {
    assert.deepEqual(await chart("SELECT COUNT(*) AS n, EXTRACT(day FROM placed) AS d FROM orders WHERE id < 280 GROUP BY 2"), ["n", "d"]);
  });

  it("leaves room for the plot beside values of 78 digits", async () => {
    await tab.page.setViewportSize({ width: 360, height: 640 });
    for (const [key, plot] of Object.entries({ placed: ".plot", city: ".bars svg" })) {
      await chart(`SELECT ${key}, ${2n ** 256n} - id AS wei FROM orders WHERE id < 4`);
      assert.ok(Number((await tab.page.locator(plot).first().boundingBox())?.width) > 150);
      assert.match(await tab.page.locator("figure").innerText(), /1\.16e77/);
    }
  });
}
