// An account's page: its balances, and what it has done and received.

import { button, el, fill } from "./dom.js";
import { readAccount, whyNotFound } from "./search.js";
import { asTable, section, subjectPage } from "./section.js";
import { cellText } from "./text.js";

/** @import { Backend } from "./types.js" */
/** @import { Answer } from "../client/index.js" */
/** @typedef {ReturnType<typeof section>} Section */
/** @typedef {{title: string, columns: string, from: string, where: string, none: string}} List */

const pageRows = 20;
const balances = "SELECT denom, SUM(amount) AS balance\nFROM chain.balance_changes\nWHERE address = $1\nGROUP BY denom\nORDER BY denom";
const staking = { title: "Staking", columns: "event, delegator, validator, source_validator, amount, denom, tx_hash", from: "chain.staking", none: "No staking event." };

/** @type {List[]} */
const accountLists = [
  { title: "Transactions", columns: "hash, code, message_types, fee, memo", from: "chain.txs", where: "signers CONTAINS $1", none: "It has signed no transaction." },
  { title: "Balance changes", columns: "amount, denom, reason, tx_hash", from: "chain.balance_changes", where: "address = $1", none: "No balance change." },
  { ...staking, where: "delegator = $1" },
  { title: "Votes", columns: "proposal_id, option, tx_hash", from: "chain.votes", where: "voter = $1", none: "No vote." },
];

/**
 * Shows the newest rows of a list, with buttons that page through the others.
 * @param {Section} card
 * @param {List} list
 * @param {string} address
 * @param {number} height
 * @param {string[]} [ends] for each page that is newer than this one, its last _id
 * @returns {void}
 */
function showList(card, list, address, height, ends = []) {
  const before = ends.slice(-1);
  const where = before.length > 0 ? `${list.where} AND _id < $2` : list.where;
  // One row more than a page tells whether there is another.
  const sql = `SELECT _id, _height AS block, _time AS time, ${list.columns}\nFROM ${list.from}\nWHERE ${where}\nORDER BY _id DESC\nLIMIT ${pageRows + 1}`;
  /** @type {(label: string, to: string[], possible: boolean) => HTMLElement} */
  const turn = (label, to, possible) => button(label, () => showList(card, list, address, height, to), { class: "quiet", disabled: !possible });
  card.ask({ sql, params: [address, ...before], height }, (/** @type {Answer} */ answer) => {
    const rows = answer.rows.slice(0, pageRows);
    const [newer, older] = [ends.length > 0, answer.rows.length > pageRows];
    return el("div", {}, asTable(list.none)({ ...answer, rows }),
      (newer || older) && el("div", { class: "pager" }, turn("Newer", ends.slice(0, -1), newer), turn("Older", [...ends, cellText(rows.at(-1)?._id)], older)));
  });
}

/** @param {Backend} backend */
export const accountPage = (backend) => subjectPage("Account", (asked, content, signal) => {
  const address = readAccount(asked.get("address") ?? "");
  if (!address) return void fill(content, el("p", { class: "empty" }, whyNotFound(asked.get("address") ?? "")));
  content.append(el("p", { class: "lead" }, el("code", {}, address)));

  /** @type {(list: List, height: number) => void} */
  const addList = (list, height) => {
    const card = section(backend, list.title, signal);
    content.append(card.element);
    showList(card, list, address, height);
  };
  // A validator's operator address holds no coins and signs nothing.
  if (/valoper1/.test(address)) return addList({ ...staking, where: "(validator = $1 OR source_validator = $1)" }, 0);

  const card = section(backend, "Balances", signal);
  content.append(card.element);
  // The lists are as of the same block, so that they add up to these balances.
  card.ask({ sql: balances, params: [address] }, asTable("This chain's history has no coins for this address."),
    ({ verified }) => accountLists.forEach((list) => addList(list, verified.height)));
});
