// The SQL editor is a plain text area with clear text, laid over a coloured copy. So typing,
// undo, selection and screen readers work as they do in any text area.

import { el, fill } from "./dom.js";
import { parameterCount, tokens } from "./sql.js";

/** @import { Position } from "../client/index.js" */

const mostParameters = 32;

/** @param {() => void} submit runs on Ctrl+Enter, and on Enter in a parameter */
export function editor(submit) {
  const input = el("textarea", {
    id: "sql", "aria-label": "SQL", spellcheck: "false", autocapitalize: "off", autocomplete: "off", placeholder: "SELECT * FROM …",
  });
  const coloured = el("pre", { "aria-hidden": "true" });
  const parameters = el("div", { class: "parameters" });
  /** @type {HTMLInputElement[]} */
  const values = [];

  /** @param {{start: number, end: number}} [fault] the characters to underline */
  function paint(fault) {
    // The line break gives a last, empty line its height, and a fault at the very end a place.
    const pieces = tokens(`${input.value} \n`).map(({ text, kind, index }) => {
      const atFault = fault && index < fault.end && index + text.length > fault.start;
      return el(atFault ? "mark" : "span", { class: kind }, text);
    });
    coloured.replaceChildren();
    for (const piece of pieces) coloured.append(piece);
    input.ariaInvalid = String(Boolean(fault));
  }

  function changed() {
    paint();
    const wanted = Math.min(parameterCount(input.value), mostParameters);
    while (values.length < wanted) values.push(el("input", { type: "text", spellcheck: "false", autocapitalize: "off" }));
    fill(parameters, ...values.slice(0, wanted).map((value, i) => el("label", {}, `$${i + 1}`, value)));
  }

  const element = el("div", {}, el("div", { class: "editor" }, coloured, input), parameters);
  input.addEventListener("input", changed);
  element.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || (event.target === input && !event.ctrlKey && !event.metaKey)) return;
    event.preventDefault();
    submit();
  });
  changed();

  return {
    element,
    sql: () => input.value,
    params: () => values.slice(0, parameters.childElementCount).map((value) => value.value),
    /** @param {string} sql */
    set(sql) {
      input.value = sql;
      changed();
    },
    /** @param {string} text */
    insert(text) {
      input.setRangeText(text, input.selectionStart, input.selectionEnd, "end");
      input.focus();
      changed();
    },
    /**
     * Underlines a fault, or with none clears the underline.
     * @param {Position} [position]
     */
    mark(position) {
      if (!position) return paint();
      const encoded = new TextEncoder().encode(input.value);
      /** @param {number} offset */
      const characters = (offset) => new TextDecoder().decode(encoded.subarray(0, offset)).length;
      const start = characters(position.offset);
      paint({ start, end: Math.max(characters(position.offset + position.length), start + 1) });
      input.setSelectionRange(start, start);
    },
  };
}
