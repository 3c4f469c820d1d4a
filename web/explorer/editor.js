// The SQL editor is a plain text area with clear text, laid over a coloured copy. So typing,
// undo, selection and screen readers work as they do in any text area.

import { el, fill } from "./dom.js";
import { parameterCount, tokens } from "./sql.js";

/** @import { Position } from "../client/index.js" */

/** A parameter's box. One that stands for null says so, until something is typed in it. */
function parameterInput() {
  const input = el("input", { type: "text", spellcheck: "false", autocapitalize: "off" });
  input.addEventListener("input", () => (input.placeholder = ""));
  return input;
}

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
    const wanted = parameterCount(input.value);
    while (values.length < wanted) values.push(parameterInput());
    fill(parameters, ...values.slice(0, wanted).map((value, i) => el("label", {}, `$${i + 1}`, value)));
  }

  /**
   * Replaces the selection as typing would. Only this command leaves a step that Ctrl+Z undoes.
   * @param {string} text
   */
  function type(text) {
    input.focus({ preventScroll: true });
    document.execCommand("insertText", false, text);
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
    params: () => values.slice(0, parameters.childElementCount).map(({ value, placeholder }) => (placeholder ? null : value)),
    /**
     * Replaces the statement and its parameters.
     * @param {string} sql
     * @param {(string | null)[]} params
     */
    set(sql, params) {
      if (input.value === "" || !input.checkVisibility()) {
        input.value = sql;
      } else if (input.value !== sql) {
        // The focus goes back at once, so that a phone does not open its keyboard.
        const focused = document.activeElement;
        input.select();
        type(sql);
        if (focused !== input) input.blur();
        if (focused instanceof HTMLElement) focused.focus({ preventScroll: true });
      }
      changed();
      values.forEach((box, i) => Object.assign(box, { value: params[i] ?? "", placeholder: params[i] === null ? "NULL" : "" }));
    },
    /**
     * Inserts a name at the cursor, with the spaces that keep it apart from its neighbours.
     * @param {string} name
     */
    insert(name) {
      const [before, after] = [input.value[input.selectionStart - 1] ?? " ", input.value[input.selectionEnd] ?? " "];
      type(`${/[\s(.]/.test(before) ? "" : " "}${name}${/[\s),]/.test(after) ? "" : " "}`);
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
