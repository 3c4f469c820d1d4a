// A simple chart of one numeric column: a line over times or numbers, and otherwise bars.
// Positions use floating point, and labels the exact text.

import { el, fill, svg } from "./dom.js";
import { cellText, count, visible } from "./text.js";

/** @import { Answer, Column } from "../client/index.js" */
/** @typedef {{label: string, text: string, value: number}} Point */

const mostBars = 40;
const mostPoints = 2000;
const compact = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 3 });

/** @param {Answer} answer */
export function chartView({ columns, rows }) {
  const numeric = columns.filter(({ type }) => type === "number");
  const measure = numeric.at(-1);
  if (!measure || rows.length === 0) return el("p", { class: "empty" }, "A chart needs some rows and a column of numbers.");
  const x = columnPicker(columns, columns.find(({ type }) => type !== "number") ?? columns[0] ?? measure);
  const y = columnPicker(numeric, measure);
  const figure = el("figure");
  const draw = () => {
    const [across, up] = [x.chosen(), y.chosen()];
    const points = rows.filter((row) => row[up.name] !== null).map((row) => {
      const text = cellText(row[up.name]);
      return { label: row[across.name] === null ? "NULL" : visible(cellText(row[across.name])), text, value: Number(text) };
    }).filter(({ value }) => Number.isFinite(value));
    const asLine = points.length > 1 && (across.type === "time" || (across.type === "number" && points.length > mostBars));
    const shown = points.slice(0, asLine ? mostPoints : mostBars);
    fill(figure, asLine ? line(shown, across.type === "time" ? Date.parse : Number, visible(`${up.name} by ${across.name}`)) : bars(shown),
      shown.length < points.length && el("figcaption", { class: "muted small" }, `The first ${count(shown.length)} of ${count(points.length)} rows.`));
  };
  const element = el("div", { class: "chart" }, el("div", { class: "axes" }, el("label", {}, "Show", y.element), el("label", {}, "by", x.element)), figure);
  element.addEventListener("change", draw);
  draw();
  return element;
}

/**
 * @param {Column[]} columns
 * @param {Column} first
 */
function columnPicker(columns, first) {
  const element = el("select", {}, ...columns.map((column) => el("option", { selected: column === first }, visible(column.name))));
  return { element, chosen: () => columns[element.selectedIndex] ?? first };
}

/**
 * Maps the range of some values onto 0 to 1.
 * @param {number[]} values
 */
function scale(values) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  return { low, high, at: (/** @type {number} */ value) => (value - low) / (high - low || 1) };
}

/** @param {number} fraction */
const percent = (fraction) => `${(100 * fraction).toFixed(2)}%`;

/** @param {Point[]} points */
function bars(points) {
  const { at } = scale([0, ...points.map(({ value }) => value)]);
  return el("div", { class: "bars", role: "list" }, ...points.map(({ label, text, value }) => el("div", { role: "listitem" },
    el("bdi", { title: label }, label),
    svg("svg", { "aria-hidden": "true" },
      svg("rect", { x: percent(at(Math.min(value, 0))), width: percent(Math.abs(at(value) - at(0))), height: "100%", rx: 3 })),
    el("span", { title: text }, text))));
}

/**
 * @param {Point[]} points
 * @param {(label: string) => number} place
 * @param {string} description
 */
function line(points, place, description) {
  const placed = points.map((point) => ({ ...point, x: place(point.label) })).filter(({ x }) => Number.isFinite(x)).sort((a, b) => a.x - b.x);
  const across = scale(placed.map(({ x }) => x));
  const up = scale([0, ...placed.map(({ value }) => value)]);
  const path = placed.map(({ x, value }) => `${across.at(x)},${1 - up.at(value)}`).join(" ");
  const floor = 1 - up.at(0);
  /** @param {Point} [point] */
  const tick = (point) => el("span", {}, point?.label.replace("T00:00:00Z", ""));
  return el("div", { class: "line", role: "img", "aria-label": `A line chart of ${description}. The table has the values.` },
    el("div", { class: "y" }, ...[up.high, (up.high + up.low) / 2, up.low].map((value) => el("span", {}, compact.format(value)))),
    svg("svg", { class: "plot" },
      ...[0, 0.5, 1].map((y) => svg("line", { x1: 0, x2: "100%", y1: percent(y), y2: percent(y) })),
      svg("svg", { viewBox: "0 0 1 1", preserveAspectRatio: "none" },
        svg("polygon", { points: `0,${floor} ${path} 1,${floor}` }), svg("polyline", { points: path })),
      ...placed.map(({ x, value, label, text }) =>
        svg("circle", { cx: percent(across.at(x)), cy: percent(1 - up.at(value)), r: 4 }, svg("title", {}, `${label}: ${text}`)))),
    el("div", { class: "x" }, tick(placed[0]), tick(placed.at(-1))));
}
