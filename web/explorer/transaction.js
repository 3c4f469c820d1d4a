// A transaction's page: its result, and the coins that it moved.

import { isolated } from "./cell.js";
import { el, fill } from "./dom.js";
import { readHash, whyNotFound } from "./search.js";
import { asTable, historyCell, section, subjectPage } from "./section.js";
import { cellText } from "./text.js";

/** @import { Backend } from "./types.js" */
/** @import { Answer } from "../client/index.js" */

const labels = new Map(Object.entries({
  code: "Result", _height: "Block", position: "Position in it", _time: "Time", message_types: "Messages", signers: "Signers",
  fee: "Fee", fee_payer: "Fee paid by", gas_used: "Gas used", gas_wanted: "Gas wanted", memo: "Memo",
}));
const summary = `SELECT ${[...labels.keys()].join(", ")}\nFROM chain.txs\nWHERE hash = $1`;
// No index has tx_hash, so the block narrows the search.
const changes = "SELECT address, amount, denom, reason\nFROM chain.balance_changes\nWHERE _height = $2 AND tx_hash = $1\nORDER BY _id";
const unknown = "The chain's history has no transaction with this hash. It may not be in a block yet, have been refused before it paid its fee, or be older than the history.";

/** @param {Answer} answer */
function facts({ columns, rows: [row] }) {
  if (!row) return el("p", { class: "empty" }, unknown);
  return el("dl", { class: "facts" }, ...columns.map((column) => el("div", {}, el("dt", {}, labels.get(column.name)),
    el("dd", {}, column.name === "memo" ? isolated(cellText(row.memo), "lines") : historyCell(column, row[column.name])))));
}

/** @param {Backend} backend */
export const transactionPage = (backend) => subjectPage("Transaction", (asked, content, signal) => {
  const hash = readHash(asked.get("hash") ?? "");
  if (!hash) return void fill(content, el("p", { class: "empty" }, whyNotFound(asked.get("hash") ?? "")));
  const card = section(backend, "Summary", signal);
  fill(content, el("p", { class: "lead" }, el("code", {}, hash)), card.element);
  card.ask({ sql: summary, params: [hash] }, facts, ({ rows: [row] }) => {
    if (!row) return;
    const moved = section(backend, "Balance changes", signal);
    content.append(moved.element);
    moved.ask({ sql: changes, params: [hash, cellText(row._height)] }, asTable("It moved no coins."));
  });
});
