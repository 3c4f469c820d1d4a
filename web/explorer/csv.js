// Writes an answer by the rules of `eveca query -o csv`.

import { cellPieces } from "./escape.js";
import { cellText } from "./text.js";

/** @import { Answer } from "../client/index.js" */

/** @param {Answer} answer */
export function csv({ columns, rows }) {
  const lines = [
    columns.map(({ name }) => csvText(name)),
    ...rows.map((row) => columns.map(({ name, type }) => {
      const text = cellText(row[name]);
      return row[name] !== null && (type === "string" || type === "keywords") ? csvText(text) : text;
    })),
  ];
  // Readers skip an empty line, which would lose a row of one null.
  return lines.map((cells) => `${cells.join(",") || '""'}\n`).join("");
}

/**
 * Puts an apostrophe before what a spreadsheet would run as a formula, and quotes if needed.
 * @param {string} text
 */
function csvText(text) {
  let safe = cellPieces(text, "lines").join("");
  if (/^\s*[=+\-@＝＋－＠]/.test(safe) && !/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(safe)) safe = `'${safe}`;
  return /^$|^\s|\s$|[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}
