// What the explorer's tests do in a browser's tab.

import { readFile } from "node:fs/promises";

import { patience } from "./devnet.js";

/** @import { Page } from "playwright-core" */

/** @typedef {(url: string) => Promise<Tab>} Visit opens a page in a new browser profile */

/** One tab, with what went wrong in it and where it sent requests. */
export class Tab {
  /** @type {string[]} */
  faults = [];
  /** @type {Set<string>} */
  origins = new Set();

  /** @param {Page} page */
  constructor(page) {
    this.page = page;
    page.setDefaultTimeout(patience);
    page.on("pageerror", (error) => this.faults.push(String(error)));
    page.on("console", (message) => /Content Security Policy|Trusted/.test(message.text()) && this.faults.push(message.text()));
    page.context().on("request", (request) => this.origins.add(new URL(request.url()).origin));
  }

  /** Waits for an answer or an error, and returns its text. */
  async outcome() {
    await this.page.locator("#outcome :is(.answer, .failure, .plan)").first().waitFor();
    return this.page.locator("#outcome").innerText();
  }

  /** @param {string} sql */
  async run(sql) {
    await this.page.getByRole("link", { name: "Query", exact: true }).click();
    await this.editor.fill(sql);
    await this.page.keyboard.press("Control+Enter");
    return this.outcome();
  }

  get editor() {
    return this.page.getByLabel("SQL", { exact: true });
  }

  /** @param {string} name of the button */
  press(name) {
    return this.page.getByRole("button", { name, exact: true }).click();
  }

  rows() {
    return this.page.locator("#outcome tbody tr").evaluateAll((rows) => rows.map((row) => [...row.children].map((cell) => cell.textContent)));
  }

  /** @param {string} name of the button */
  async download(name) {
    const [file] = await Promise.all([this.page.waitForEvent("download"), this.page.getByRole("button", { name }).click()]);
    return readFile(await file.path());
  }

  /** @param {Uint8Array} content */
  async drop(content) {
    const dataTransfer = await this.page.evaluateHandle((bytes) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([new Uint8Array(bytes)], "<i>saved</i>.proof"));
      return transfer;
    }, [...content]);
    await this.page.dispatchEvent("body", "drop", { dataTransfer });
  }

  /**
   * Fills in the static site's form.
   * @param {string} node
   * @param {string} genesisFile
   */
  async connect(node, genesisFile) {
    await this.page.getByRole("textbox", { name: "Node" }).fill(node);
    await this.page.getByLabel("Genesis file", { exact: true }).setInputFiles(genesisFile);
    await this.page.getByRole("button", { name: "Connect" }).click();
  }
}
