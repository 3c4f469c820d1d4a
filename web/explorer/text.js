// Spells values for people, and for spreadsheets.

/** @import { Answer, Cell } from "../client/index.js" */

const controls = /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu;
const shortEscapes = new Map([["\n", "\\n"], ["\r", "\\r"], ["\t", "\\t"]]);

/** @param {string} control */
function escapeControl(control) {
  return shortEscapes.get(control) ?? `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/**
 * Escapes the characters with which a stranger's text could hide or reorder what is around it.
 * @param {string} text
 */
export function visible(text) {
  return text.replace(controls, escapeControl);
}

/** @param {number} n */
export function count(n) {
  return n.toLocaleString("en-US");
}

/**
 * @param {number} n
 * @param {string} noun
 */
export function plural(n, noun) {
  return `${count(n)} ${noun}${n === 1 ? "" : "s"}`;
}

/** @param {number} n */
export function bytes(n) {
  if (n < 1000) return plural(n, "byte");
  return n < 1e6 ? `${(n / 1e3).toFixed(1)} KB` : `${(n / 1e6).toFixed(1)} MB`;
}

/** @param {string} time in RFC 3339, in UTC */
export function moment(time) {
  return `${time.slice(0, 10)} ${time.slice(11, 19)} UTC`;
}

/**
 * Groups the digits of an amount such as 100000stake.
 * @param {string} amount
 */
export function coin(amount) {
  return visible(amount.replace(/^\d+/, (digits) => `${BigInt(digits).toLocaleString("en-US")} `));
}

/** @param {Cell | undefined} cell */
export function cellText(cell) {
  return Array.isArray(cell) ? cell.join(",") : String(cell ?? "");
}

/**
 * Writes an answer by the rules of `eveca query -o csv`.
 * @param {Answer} answer
 */
export function csv({ columns, rows }) {
  const lines = [
    columns.map(({ name }) => csvText(name)),
    ...rows.map((row) => columns.map(({ name }) => (row[name] === null ? "" : csvText(cellText(row[name]))))),
  ];
  // Readers skip an empty line, which would lose a row of one null.
  return lines.map((cells) => `${cells.join(",") || '""'}\n`).join("");
}

/**
 * Puts an apostrophe before what a spreadsheet would run as a formula, and quotes if needed.
 * @param {string} text
 */
function csvText(text) {
  let safe = text.split(/(\r?\n|\t)/).map((part, i) => (i % 2 ? part : visible(part))).join("");
  if (/^\s*[=+\-@＝＋－＠]/.test(safe) && !/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(safe)) safe = `'${safe}`;
  return /^$|^\s|\s$|[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}
