// Spells values for people.

import { visible } from "./escape.js";

/** @import { Cell } from "../client/index.js" */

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
 * Cuts text to about so many characters. A hash or an address keeps its end too, by which people tell them apart.
 * @param {string} text
 * @param {number} most
 */
export function shorten(text, most) {
  const start = [...text.slice(0, 2 * most + 2)];
  if (start.length <= most) return text;
  if (/^[\w.-]+$/.test(text)) return `${text.slice(0, Math.min(14, most - 9))}…${text.slice(-8)}`;
  // The cut could leave an embedding or an isolate open.
  return `${start.slice(0, most - 1).join("").replace(/[\u202a-\u202c\u2066-\u2069]/g, "")}…`;
}
