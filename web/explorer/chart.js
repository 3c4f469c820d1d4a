// A chart of one numeric column: lines over times or numbers, and otherwise bars.

import { guessAxes, placing } from "./axes.js";
import { el, fill } from "./dom.js";
import { visible } from "./escape.js";
import { bars, lines } from "./plot.js";
import { cellText, count } from "./text.js";

/** @import { Answer, Column } from "../client/index.js" */

const mostBars = 40;
const mostPoints = 5000;

/** @param {Answer} answer */
export function chartView(answer) {
  const { columns, rows } = answer;
  const guess = guessAxes(answer);
  if (!guess || rows.length === 0) return el("p", { class: "empty" }, "A chart needs some rows and a column of numbers.");
  const y = columnPicker("Show", columns.filter(({ type }) => type === "number"), guess.measure);
  const x = columnPicker("by", columns, guess.across);
  const split = columnPicker("for each", [undefined, ...columns], guess.series);
  const figure = el("figure");
  const draw = () => {
    const [across, up, series] = [x.chosen(), y.chosen(), split.chosen()];
    const points = rows.filter((row) => row[up.name] !== null).map((row) => {
      const read = (/** @type {Column} */ { name }) => (row[name] === null ? "NULL" : cellText(row[name]));
      return { label: read(across), series: series ? read(series) : "", text: read(up), value: Number(read(up)) };
    }).filter(({ value }) => Number.isFinite(value));
    const place = placing(across, rows);
    const asLines = place && points.length > 1 && (across.type !== "number" || series || points.length > mostBars);
    const shown = asLines ? points.filter(({ label }) => Number.isFinite(place(label))).slice(0, mostPoints) : points.slice(0, mostBars);
    fill(figure, asLines ? lines(shown, place, visible(`${up.name} by ${across.name}`)) : bars(shown),
      shown.length < rows.length && el("figcaption", { class: "muted small" }, `${count(shown.length)} of ${count(rows.length)} rows are drawn: the first that have values.`));
  };
  const element = el("div", { class: "chart" }, el("div", { class: "axes" }, y.element, x.element, columns.length > 2 && split.element), figure);
  element.addEventListener("change", draw);
  draw();
  return element;
}

/**
 * @template {Column | undefined} Choice
 * @param {string} label
 * @param {Choice[]} choices
 * @param {Choice} first
 */
function columnPicker(label, choices, first) {
  const select = el("select", { "aria-label": label }, ...choices.map((column) => el("option", { selected: column === first }, column ? visible(column.name) : "(none)")));
  return { element: el("label", {}, label, select), chosen: () => /** @type {Choice} */ (choices[select.selectedIndex]) };
}
