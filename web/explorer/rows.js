// An answer's rows as a table, a page at a time.

import { cellView, isolated } from "./cell.js";
import { button, el, fill, table } from "./dom.js";
import { count, shorten } from "./text.js";

/** @import { Answer } from "../client/index.js" */

const pageRows = 100;

/**
 * @param {Pick<Answer, "columns" | "rows">} answer
 * @param {typeof cellView} [show] makes the content of one cell
 */
export function rowsTable({ columns, rows }, show = cellView) {
  const headings = columns.map(({ name, type }) => ({ name, view: isolated(shorten(name, 64)), numeric: type === "number" }));
  return table("Rows", headings, rows.map((row) => columns.map((column) => show(column, row[column.name]))));
}

/** @param {Answer} answer */
export function rowsView({ columns, rows }) {
  if (rows.length === 0) return el("p", { class: "empty" }, "No row matches.");
  const pages = Math.ceil(rows.length / pageRows);
  const body = el("div", { class: "rows" });
  const range = el("span", { class: "muted range", "aria-live": "polite" });
  const typed = el("input", { type: "text", inputmode: "numeric", size: String(pages).length, "aria-label": "Page" });
  let page = 1;
  /** @type {(label: string, sign: string, to: () => number) => HTMLButtonElement} */
  const step = (label, sign, to) => button(sign, () => turn(to()), { class: "quiet", "aria-label": label, title: label });
  const back = [step("First", "«", () => 1), step("Previous", "‹", () => page - 1)];
  const forth = [step("Next", "›", () => page + 1), step("Last", "»", () => pages)];

  /** @param {number} to */
  function turn(to) {
    page = Math.min(Math.max(to, 1), pages);
    const first = (page - 1) * pageRows;
    const shown = rows.slice(first, first + pageRows);
    fill(body, rowsTable({ columns, rows: shown }));
    range.textContent = `${count(first + 1)} to ${count(first + shown.length)} of ${count(rows.length)}`;
    typed.value = String(page);
    for (const control of back) control.disabled = page === 1;
    for (const control of forth) control.disabled = page === pages;
  }

  typed.addEventListener("change", () => turn(Number.parseInt(typed.value.replaceAll(",", "")) || page));
  turn(1);
  return el("div", {}, body, pages > 1 && el("div", { class: "pager" }, range, ...back, typed, el("span", { class: "muted" }, `of ${count(pages)}`), ...forth));
}
