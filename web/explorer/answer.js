// Shows a verified answer: its rows, a chart and the plan, beside what was verified.

import { chartView } from "./chart.js";
import { button, download, el, fill, table } from "./dom.js";
import { cellText, count, csv, visible } from "./text.js";
import { verifiedView } from "./verified.js";

/** @import { Answer, Cell } from "../client/index.js" */

const pageRows = 100;

/**
 * @param {Answer} answer
 * @param {{checkedBy: string, saveProof?: () => void, file?: string}} origin file names the saved proof that it came from
 */
export function answerView(answer, { checkedBy, saveProof, file }) {
  const saveCSV = () => download(`block-${answer.verified.height}.csv`, new Blob([csv(answer)], { type: "text/csv" }));
  const { list, panel } = tabs([
    ["Table", () => rowsView(answer)],
    ["Chart", () => chartView(answer)],
    ["Plan", () => planText(answer.plan)],
  ]);
  return el("div", { class: "answer" },
    verifiedView(answer, checkedBy, file),
    el("section", { class: "card result", "aria-label": "Answer" },
      el("div", { class: "bar" }, list,
        button("CSV", saveCSV, { class: "save", "aria-label": "Download CSV" }),
        saveProof && button("Proof", saveProof, { class: "save", "aria-label": "Download proof", title: "A file that anyone can check, with no network" })),
      panel));
}

/** @param {string} plan */
export function planView(plan) {
  return el("section", { class: "card" }, el("div", { class: "bar" }, el("h2", {}, "The plan. The query was not run.")), planText(plan));
}

/** @param {string} plan */
function planText(plan) {
  return el("pre", { class: "plan", tabindex: 0 }, plan.split("\n").map(visible).join("\n"));
}

/**
 * Tabs that the arrow keys move between. A tab's content is made when it is chosen.
 * @param {[string, () => Node][]} items
 */
function tabs(items) {
  const panel = el("div", { id: "panel", role: "tabpanel" });
  /** @param {number} chosen */
  const select = (chosen) => items.forEach(([name, render], i) => {
    Object.assign(buttons[i] ?? {}, { ariaSelected: String(i === chosen), tabIndex: i === chosen ? 0 : -1 });
    if (i === chosen) fill(panel, render()).ariaLabel = name;
  });
  const buttons = items.map(([name], i) => {
    const tab = button(name, () => select(i), { role: "tab", "aria-controls": "panel" });
    tab.addEventListener("keydown", ({ key }) => {
      if (key !== "ArrowRight" && key !== "ArrowLeft") return;
      const next = (i + (key === "ArrowRight" ? 1 : items.length - 1)) % items.length;
      select(next);
      buttons[next]?.focus();
    });
    return tab;
  });
  select(0);
  return { list: el("div", { role: "tablist", "aria-label": "Views of the answer" }, ...buttons), panel };
}

/** @param {Answer} answer */
function rowsView({ columns, rows }) {
  if (rows.length === 0) return el("p", { class: "empty" }, "No row matches.");
  const headings = columns.map(({ name, type }) => ({ name: visible(name), numeric: type === "number" }));
  const body = el("div", { class: "rows" });
  const range = el("span", { class: "muted", "aria-live": "polite" });
  const previous = button("Previous", () => turn(-pageRows), { class: "quiet" });
  const next = button("Next", () => turn(pageRows), { class: "quiet" });
  let first = 0;
  /** @param {number} by */
  function turn(by) {
    first += by;
    const page = rows.slice(first, first + pageRows);
    fill(body, table("Rows", headings, page.map((row) => columns.map(({ name }) => cellView(row[name])))));
    range.textContent = `${count(first + 1)} to ${count(first + page.length)} of ${count(rows.length)}`;
    previous.disabled = first === 0;
    next.disabled = first + pageRows >= rows.length;
  }
  turn(0);
  return el("div", {}, body, rows.length > pageRows && el("div", { class: "pager" }, range, previous, next));
}

/** @param {Cell | undefined} cell */
function cellView(cell) {
  if (cell === null) return el("span", { class: "null" }, "NULL");
  if (Array.isArray(cell)) return el("span", { class: "words" }, ...cell.map((word) => el("bdi", {}, visible(word))));
  return el("bdi", { class: "cell" }, visible(cellText(cell)));
}
