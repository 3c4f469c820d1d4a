// Guesses which of an answer's columns a chart should show, and by which.

import { aggregatedItems } from "./sql.js";
import { cellText } from "./text.js";

/** @import { Answer, Column } from "../client/index.js" */

const stepNames = /(^|_)(year|quarter|month|week|day|dow|doy|hour|minute|height|block|id|date_part|extract)$/i;

/**
 * Returns the function that places a column's values along an axis, if they have an order.
 * @param {Column} column
 * @param {Answer["rows"]} rows
 * @returns {((text: string) => number) | undefined}
 */
export function placing({ name, type }, rows) {
  if (type === "number") return Number;
  // Text such as 2001-02 is a time too.
  return rows.every((row) => row[name] === null || /^\d{4}-\d\d(-\d\d|$)/.test(cellText(row[name])) && Date.parse(cellText(row[name])) < Infinity) ? Date.parse : undefined;
}

/**
 * Returns the column to measure, the one to measure it by and, if that repeats, one that tells its rows apart.
 * @param {Answer} answer
 */
export function guessAxes({ columns, rows, verified }) {
  const items = aggregatedItems(verified.query);
  const aggregated = columns.filter((_, i) => items.length === columns.length && items[i]);
  const numeric = columns.filter(({ type }) => type === "number");
  const measure = numeric.find((column) => aggregated.includes(column)) ?? numeric.findLast(({ name }) => !stepNames.test(name)) ?? numeric.at(-1);
  if (!measure) return undefined;

  const others = columns.filter((column) => column !== measure && !aggregated.includes(column));
  // In a grouped answer, every number that is not an aggregate is a key.
  const isStep = (/** @type {Column} */ column) => column.type !== "number" || aggregated.length > 0 || stepNames.test(column.name);
  const distinct = (/** @type {Column} */ { name }) => new Set(rows.map((row) => cellText(row[name]))).size;
  const steps = others.filter((column) => placing(column, rows) && isStep(column));
  const across = steps.find(({ type }) => type !== "number") ?? steps.toSorted((a, b) => distinct(b) - distinct(a))[0]
    ?? others.find(({ type }) => type !== "number") ?? others[0] ?? columns.find((column) => column !== measure) ?? measure;
  const tellsApart = (/** @type {Column} */ column) => column !== across && distinct(column) > 1 && distinct(column) < rows.length
    && new Set(rows.map((row) => JSON.stringify([row[across.name], row[column.name]]))).size === rows.length;
  return { measure, across, series: distinct(across) < rows.length ? others.find(tellsApart) : undefined };
}
