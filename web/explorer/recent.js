// The statements that were run or replaced lately. They are kept in this browser only.

import { queryAddress, readAddress, readStatement } from "./address.js";
import { button, el, fill } from "./dom.js";
import { visible } from "./escape.js";
import { remember, storage } from "./storage.js";

/** @import { Statement } from "./types.js" */

const storageKey = "eveca-recent";
const mostStatements = 30;

/** Each line of the stored item is a statement's address. */
const stored = () => storage.getItem(storageKey)?.split("\n").filter(Boolean) ?? [];

/** @param {(statement: Statement) => void} restore */
export function recentStatements(restore) {
  const list = el("ul");
  const element = el("details", { class: "recent" }, el("summary", {}, "History"), list);

  /** @param {Statement} statement */
  function item(statement) {
    const text = [statement.sql.replace(/\s+/g, " "), ...statement.params.map((value, i) => `$${i + 1} = ${JSON.stringify(value)}`)].join(" · ");
    return el("li", {}, button(visible(text.slice(0, 300)), () => {
      element.open = false;
      restore(statement);
    }));
  }

  function draw() {
    const items = stored().map((address) => item(readStatement(readAddress(address).asked)));
    const clear = () => {
      storage.removeItem(storageKey);
      draw();
    };
    fill(list, ...items, el("li", { class: "muted" }, items.length > 0 ? button("Clear the history", clear, { class: "quiet" }) : "Nothing has been run yet."));
  }

  draw();
  element.addEventListener("toggle", draw);
  return {
    element,
    /** @param {Statement} statement */
    add(statement) {
      if (!statement.sql.trim()) return;
      remember(storageKey, [...new Set([queryAddress(statement), ...stored()])].slice(0, mostStatements).join("\n"));
      draw();
    },
  };
}
