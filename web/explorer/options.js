// The controls for a query's options.

import { wholeNumber } from "./address.js";
import { el } from "./dom.js";

/** @import { Statement } from "./types.js" */

/**
 * @param {string} label
 * @param {string} title
 */
function checkbox(label, title) {
  const input = el("input", { type: "checkbox" });
  return { input, element: el("label", { class: "option", title }, input, label) };
}

export function optionControls() {
  const exact = checkbox("Exact", "Use only digests that validators built, and check the rest against the chain directly");
  const confirm = checkbox("Confirm rows", "Also prove each row that is read against the chain's state");
  const wait = checkbox("Wait for audit", "Wait for the indexes that are on their way");
  const noWait = checkbox("No waiting", "Never wait for a block: the answer may lack the rows of the latest one");
  const scan = checkbox("Scan", "Use no index and no provider, and read the objects from the node");
  const height = el("input", { type: "text", inputmode: "numeric", size: 8, maxlength: 15, placeholder: "latest" });
  exact.input.checked = true;
  height.addEventListener("input", () => (height.value = height.value.replace(/\D/g, "")));
  wait.input.addEventListener("input", () => (noWait.input.checked = false));
  noWait.input.addEventListener("input", () => (wait.input.checked = false));

  return {
    element: el("div", { class: "options" }, ...[exact, confirm, wait, noWait, scan].map(({ element }) => element),
      el("label", { class: "option", title: "Answer as of a past block" }, "Block", height)),
    /** @returns {Omit<Statement, "sql" | "params">} */
    get: () => ({
      assurance: exact.input.checked ? "exact" : "sampled", height: wholeNumber(height.value),
      confirm: confirm.input.checked, wait: wait.input.checked, noWait: noWait.input.checked, scan: scan.input.checked,
    }),
    /** @param {Statement} statement */
    set(statement) {
      exact.input.checked = statement.assurance !== "sampled";
      confirm.input.checked = Boolean(statement.confirm);
      wait.input.checked = Boolean(statement.wait);
      noWait.input.checked = Boolean(statement.noWait);
      scan.input.checked = Boolean(statement.scan);
      height.value = String(statement.height || "");
    },
  };
}
