// Spells out the characters with which a stranger's text could hide or reorder what is around it.
// The rules are those of the Go package internal/escape.

const control = String.raw`[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}\ufeff\ufffe\uffff]`;
const plain = String.raw`[^\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069\ufeff\ufffd-\uffff]*`;
// What right-to-left text needs: a direction mark, or an embedding or an isolate that is closed.
const direction = String.raw`[\u200e\u200f\u061c]|[\u202a\u202b]${plain}\u202c|[\u2066-\u2068]${plain}\u2069`;

const controls = new RegExp(control, "gu");
const inOneLine = new RegExp(`${direction}|(?<control>${control})`, "gu");
const inLines = new RegExp(String.raw`${direction}|\r?\n|\t|(?<control>${control})`, "gu");

/** @param {string} character */
function spell(character) {
  const code = character.charCodeAt(0);
  if (code >= 7 && code <= 13) return `\\${"abtnvfr"[code - 7]}`;
  return code < 0x80 ? `\\x${code.toString(16).padStart(2, "0")}` : `\\u${code.toString(16).padStart(4, "0")}`;
}

/**
 * Escapes every control, for text that shares its line with other text.
 * @param {string} text
 */
export const visible = (text) => text.replace(controls, spell);

/**
 * Is visible, but keeps line breaks and tabs.
 * @param {string} text
 */
export const visibleLines = (text) => text.split(/(\r?\n|\t)/).map((part, i) => (i % 2 ? part : visible(part))).join("");

/**
 * Cuts text that is laid out by itself, as in a cell, into what can stand as it is and the spellings of what cannot.
 * The pieces at odd places are the spellings.
 * @param {string} text
 * @param {"one line" | "lines"} layout
 */
export function cellPieces(text, layout) {
  const pieces = [];
  let done = 0;
  for (const { groups, index } of text.matchAll(layout === "lines" ? inLines : inOneLine)) {
    if (!groups?.control) continue;
    pieces.push(text.slice(done, index), spell(groups.control));
    done = index + 1;
  }
  return [...pieces, text.slice(done)];
}
