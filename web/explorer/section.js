// One card of an account's or a transaction's page: a query on the chain's history, its verified rows, and its SQL.

import { queryAddress } from "./address.js";
import { cellView, isolated } from "./cell.js";
import { badge, button, el, fill } from "./dom.js";
import { asFailure, failureView } from "./failure.js";
import { rowsTable } from "./rows.js";
import { pageAbout } from "./search.js";
import { cellText, count, moment, shorten } from "./text.js";
import { statementView, verifiedView } from "./verified.js";

/** @import { Backend, Statement } from "./types.js" */
/** @import { Answer, Cell, Column } from "../client/index.js" */
/** @import { Child } from "./dom.js" */

/** The columns that the chain itself fills with addresses and hashes. A memo may look like one, and is no link. */
const linked = new Set(["hash", "tx_hash", "address", "signers", "fee_payer", "delegator", "validator", "source_validator"]);
const amounts = new Set(["balance", "amount", "gas_used", "gas_wanted"]);

/**
 * Shows a value of the chain's history, with links to the pages of the accounts and transactions that it names.
 * @param {Column} column
 * @param {Cell | undefined} cell
 */
export function historyCell(column, cell) {
  const text = cellText(cell);
  if (cell === null) return cellView(column, cell);
  if (linked.has(column.name)) {
    const link = (/** @type {string} */ name) => el("a", { href: pageAbout(name) || undefined }, isolated(shorten(name, 56)));
    return el("span", { class: "links" }, ...(Array.isArray(cell) ? cell : [text]).map(link));
  }
  if (column.name === "code") return text === "0" ? badge("succeeded", "good") : badge(`failed with code ${text}`, "bad");
  if (column.type === "time") return el("span", {}, moment(text));
  return amounts.has(column.name) && /^-?\d+$/.test(text) ? el("span", {}, BigInt(text).toLocaleString("en-US")) : cellView(column, cell);
}

/**
 * Draws an answer as a table.
 * @param {string} none says what it means that there are no rows
 */
export const asTable = (none) => (/** @type {Answer} */ { columns, rows }) =>
  (rows.length > 0 ? rowsTable({ columns: columns.filter(({ name }) => name !== "_id"), rows }, historyCell) : el("p", { class: "empty" }, none));

/**
 * @param {Backend} backend
 * @param {string} title
 * @param {AbortSignal} signal ends the card's queries
 */
export function section(backend, title, signal) {
  const state = el("span", { class: "small muted state" });
  const body = el("div", {}, el("p", { class: "empty" }, el("span", { class: "busy" }, "Fetching and verifying")));

  /**
   * Runs a statement and shows its answer, or else its error, with a button to try again.
   * @param {Statement} statement
   * @param {(answer: Answer) => Child} draw
   * @param {(answer: Answer) => void} [then] runs once there is an answer
   */
  async function ask(statement, draw, then) {
    const { sql, ...options } = statement;
    const edit = el("a", { href: queryAddress(statement) }, "Open in the editor");
    fill(state, el("span", { class: "busy" }));
    try {
      const answer = await backend.query(sql, { ...options, signal });
      fill(state, badge("verified", "good"), ` as of block ${count(answer.verified.height)}`);
      fill(body, draw(answer), el("details", { class: "how" }, el("summary", {}, "SQL, and what was verified"),
        el("div", {}, el("div", {}, statementView(answer.verified), edit), verifiedView(answer, backend.checkedBy))));
      then?.(answer);
    } catch (error) {
      const failure = asFailure(error);
      const scan = failure.retry === "scan";
      const hint = failure.kind === "query" ? "this page reads the chain's history, and the Datasets page shows whether this chain keeps one" : failure.hint;
      const again = button(scan ? "Ask the node alone" : "Try again", () => ask({ ...statement, scan: scan || statement.scan }, draw, then));
      fill(state);
      fill(body, failureView({ ...failure, hint }, el("div", { class: "links" }, again, edit)));
    }
  }
  return { element: el("section", { class: "card section listing", "aria-label": title }, el("div", { class: "bar" }, el("h2", {}, title), state), body), ask };
}

/**
 * A page about one account or transaction, which is drawn anew each time that it is shown.
 * @param {string} title
 * @param {(asked: URLSearchParams, content: HTMLElement, signal: AbortSignal) => void} draw
 * @returns {import("./types.js").Page}
 */
export function subjectPage(title, draw) {
  const element = el("div", { class: "page" });
  let showing = new AbortController();
  return {
    element,
    show(asked) {
      showing.abort();
      showing = new AbortController();
      const content = el("div");
      fill(element, el("h1", {}, title), content);
      scrollTo(0, 0);
      draw(asked, content, showing.signal);
    },
  };
}
