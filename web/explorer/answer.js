// Shows a verified answer: its rows, a chart and the plan, beside what was verified.

import { chartView } from "./chart.js";
import { csv } from "./csv.js";
import { button, download, el, fill } from "./dom.js";
import { visibleLines } from "./escape.js";
import { rowsView } from "./rows.js";
import { verifiedView } from "./verified.js";

/** @import { Answer } from "../client/index.js" */

/**
 * @param {Answer} answer
 * @param {object} origin
 * @param {string} origin.checkedBy
 * @param {(progress: HTMLElement) => void} [origin.saveProof] is given a place above the rows for its progress and its error
 * @param {string} [origin.file] names the saved proof that the answer came from
 */
export function answerView(answer, { checkedBy, saveProof, file }) {
  const saveCSV = () => download(`block-${answer.verified.height}.csv`, new Blob([csv(answer)], { type: "text/csv" }));
  const { list, panel } = tabs([
    ["Table", () => rowsView(answer)],
    ["Chart", () => chartView(answer)],
    ["Plan", () => planText(answer.plan)],
  ]);
  const progress = el("div", { class: "progress" });
  return el("div", { class: "answer" },
    verifiedView(answer, checkedBy, file),
    el("section", { class: "card result", "aria-label": "Answer" },
      el("div", { class: "bar" }, list,
        button("CSV", saveCSV, { class: "save", "aria-label": "Download CSV" }),
        saveProof && button("Proof", () => saveProof(progress), { class: "save", "aria-label": "Download proof", title: "A file that anyone can check, with no network" })),
      progress, panel));
}

/** @param {string} plan */
export function planView(plan) {
  return el("section", { class: "card" }, el("div", { class: "bar" }, el("h2", {}, "The plan. The query was not run.")), planText(plan));
}

/** @param {string} plan */
function planText(plan) {
  return el("pre", { class: "plan", tabindex: 0 }, visibleLines(plan));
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
