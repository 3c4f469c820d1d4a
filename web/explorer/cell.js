// Shows one value on one line. A long one is shortened, and opens in a dialog from which it can be copied.

import { button, el, fill } from "./dom.js";
import { cellPieces } from "./escape.js";
import { cellText, plural, shorten } from "./text.js";

/** @import { Cell, Column } from "../client/index.js" */

/** An account's address just fits. */
const mostCharacters = 48;
const mostWords = 3;

/**
 * A stranger's text, laid out apart from its neighbours.
 * @param {string} text
 * @param {"one line" | "lines"} [layout]
 */
export function isolated(text, layout = "one line") {
  const element = el("bdi", { class: "cell" });
  // A spelling such as \n reads from left to right, also within Hebrew or Arabic.
  cellPieces(text, layout).forEach((piece, i) => element.append(i % 2 ? el("span", { class: "escape", dir: "ltr" }, piece) : piece));
  return element;
}

/**
 * @param {Column} column
 * @param {Cell | undefined} cell
 */
export function cellView(column, cell) {
  if (cell === null) return el("span", { class: "null" }, "NULL");
  const all = Array.isArray(cell) ? cell : [cellText(cell)];
  const shown = all.slice(0, mostWords).map((text) => shorten(text, mostCharacters));
  const view = el("span", { class: Array.isArray(cell) && "words" }, ...shown.map((text) => isolated(text)));
  if (all.every((text, i) => text === shown[i])) return view;
  // A number's size is in its length, so a shortened one must say it.
  if (column.type === "number") view.append(el("small", {}, ` ${plural(cellText(cell).replace(/^-|\..*/g, "").length, "whole digit")}`));
  if (all.length > mostWords) view.append(el("small", {}, `+${all.length - mostWords}`));
  return button(view, () => openValue(column.name, all.join("\n")), { class: "long", title: "Show the whole value", "aria-haspopup": "dialog" });
}

/**
 * A button that copies text as it is, with nothing escaped.
 * @param {string} text
 */
function copyButton(text) {
  const element = button("Copy", async () => {
    try {
      await navigator.clipboard.writeText(text);
      fill(element, "Copied");
    } catch {
      // A page that is not served over HTTPS or from localhost has no clipboard.
      fill(element, "Not allowed: select the text to copy it");
    }
  }, { "aria-live": "polite" });
  return element;
}

/**
 * @param {string} name the column's
 * @param {string} text
 */
function openValue(name, text) {
  const dialog = el("dialog", { class: "card", "aria-label": "The whole value", closedby: "any" });
  fill(dialog,
    el("div", { class: "bar" }, el("h2", {}, isolated(name), el("small", { class: "muted" }, ` ${plural([...text].length, "character")}`)),
      copyButton(text), button("Close", () => dialog.close(), { class: "quiet" })),
    el("pre", { tabindex: 0 }, isolated(text, "lines")));
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
}
