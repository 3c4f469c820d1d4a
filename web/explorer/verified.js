// Says in plain words what an answer's verification showed, and what it leaves open.

import { badge, el } from "./dom.js";
import { visible, visibleLines } from "./escape.js";
import { bytes, count, moment, plural } from "./text.js";

/** @import { Answer, Verified } from "../client/index.js" */

/** @param {Verified} verified */
function promise({ assurance, confirmed }) {
  if (assurance === "exact") return "Every row is real and none is missing: the answer rests only on the chain's state and on indexes that validators built.";
  const audit = "The answer is true to an index of which validators checked a random sample.";
  if (confirmed) {
    return `${audit} Each row that was read is proven real. Until someone disputes that index, a few could be missing, which would also change a total or a join.`;
  }
  return `${audit} Until someone disputes that index, a few rows could be missing or invented, which would also change a total or a join. Choose “Exact” to rule that out.`;
}

/**
 * The statement that was verified, with its parameters.
 * @param {Verified} verified
 */
export function statementView({ query, parameters = [] }) {
  return el("pre", { class: "statement" }, visibleLines(query), ...parameters.map((value, i) => `\n-- $${i + 1} = ${visible(JSON.stringify(value))}`));
}

/**
 * @param {Answer} answer
 * @param {string} checkedBy
 * @param {string} [file] the saved proof that the answer came from
 */
export function verifiedView({ rows, verified }, checkedBy, file) {
  const { header, assurance, notes = [] } = verified;
  const facts = [
    ["Objects covered", count(verified.objects)],
    ["by audited indexes", count(verified.indexed)],
    ["by the chain directly", count(verified.tail)],
    ["Proof checked", bytes(verified.proof_bytes)],
    ["Chain", visible(header.chain_id)],
    ["Signed", moment(header.time)],
  ];
  return el("section", { class: `card verified ${assurance}`, "aria-label": "What was verified" },
    el("h2", {}, el("span", {}, `Verified ${plural(rows.length, "row")} `, el("small", {}, `as of block ${count(verified.height)}`))),
    file !== undefined && el("div", { class: "from-file" },
      el("p", {}, "From ", el("bdi", {}, visible(file)), ". Whoever made the file chose the block and this query, so read both."),
      statementView(verified)),
    el("p", {}, badge(assurance, assurance === "exact" ? "good" : "fair"), " ", promise(verified)),
    ...notes.map((note) => el("p", { class: "note" }, visible(note))),
    el("dl", {}, ...facts.map(([term, value]) => el("div", {}, el("dt", {}, term), el("dd", {}, value)))),
    el("p", { class: "muted small" }, `Checked ${checkedBy} against header ${count(header.height)}, which the validators signed: `,
      el("code", {}, header.hash)));
}
