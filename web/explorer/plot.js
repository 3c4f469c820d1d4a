// Draws points as bars or lines. Positions use floating point, and each point's tooltip has its exact text.

import { isolated } from "./cell.js";
import { el, svg } from "./dom.js";
import { visible } from "./escape.js";
import { plural, shorten } from "./text.js";

/** @typedef {{label: string, series: string, text: string, value: number}} Point */

/** How many lines get a colour of their own in chart.css. */
const colours = 8;
const compact = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 3 });
const scientific = new Intl.NumberFormat("en-US", { notation: "scientific", maximumSignificantDigits: 3 });

/**
 * Spells a number of any size in a few characters.
 * @param {number} value
 */
function rounded(value) {
  const size = Math.abs(value);
  return size >= 1e15 || (size > 0 && size < 1e-4) ? scientific.format(value).replace("E", "e") : compact.format(value);
}

/**
 * Returns a value's exact text if that is short enough for a label.
 * @param {string} text
 */
function brief(text) {
  if (/^-?\d+(\.\d+)?$/.test(text) && text.length > 15) return `≈${rounded(Number(text))}`;
  return shorten(text.replace(/T00:00:00Z$/, ""), 48);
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

/** @param {Point} point */
const tooltip = ({ series, label, text }) => visible(`${series && `${series}, `}${label}: ${text}`);

/** @param {Point[]} points */
export function bars(points) {
  const { at } = scale([0, ...points.map(({ value }) => value)]);
  return el("div", { class: "bars", role: "list" }, ...points.map((point) => el("div", { role: "listitem", title: tooltip(point) },
    el("span", {}, isolated(brief(point.label)), point.series && " · ", point.series && isolated(brief(point.series))),
    svg("svg", { "aria-hidden": "true" },
      svg("rect", { x: percent(at(Math.min(point.value, 0))), width: percent(Math.abs(at(point.value) - at(0))), height: "100%", rx: 3 })),
    el("span", {}, brief(point.text)))));
}

/**
 * Groups points by their series, with the largest series first.
 * @template {Point} P
 * @param {P[]} points
 */
function bySeries(points) {
  /** @type {Map<string, {name: string, size: number, members: P[]}>} */
  const groups = new Map();
  for (const point of points) {
    const group = groups.get(point.series) ?? { name: point.series, size: 0, members: [] };
    group.size += Math.abs(point.value);
    group.members.push(point);
    groups.set(point.series, group);
  }
  return [...groups.values()].sort((a, b) => b.size - a.size);
}

/**
 * @param {Point[]} points
 * @param {(label: string) => number} place
 * @param {string} description
 */
export function lines(points, place, description) {
  const placed = points.map((point) => ({ ...point, x: place(point.label) })).sort((a, b) => a.x - b.x);
  const across = scale(placed.map(({ x }) => x));
  const up = scale([0, ...placed.map(({ value }) => value)]);
  const groups = bySeries(placed);
  const colour = (/** @type {number} */ rank) => (rank < colours ? `series-${rank}` : "series-other");
  const drawings = groups.map(({ members }, rank) => {
    // A line through several values at one place would zigzag, so those stay dots.
    const joined = members.length > 1 && members.every(({ x }, i) => x !== members[i - 1]?.x);
    return svg("g", { class: `${colour(rank)} ${joined ? "joined" : "dots"}` },
      joined && svg("svg", { viewBox: "0 0 1 1", preserveAspectRatio: "none" },
        svg("polyline", { points: members.map(({ x, value }) => `${across.at(x)},${1 - up.at(value)}`).join(" ") })),
      ...members.map((point) => svg("circle", { cx: percent(across.at(point.x)), cy: percent(1 - up.at(point.value)), r: 3.5 }, svg("title", {}, tooltip(point)))));
  });
  return el("div", {},
    el("div", { class: "line", role: "img", "aria-label": `A line chart of ${description}. The table has the values.` },
      el("div", { class: "y" }, ...[up.high, up.high / 2 + up.low / 2, up.low].map((value) => el("span", {}, rounded(value)))),
      svg("svg", { class: "plot" }, ...[0, 0.5, 1].map((y) => svg("line", { x1: 0, x2: "100%", y1: percent(y), y2: percent(y) })), ...drawings.reverse()),
      el("div", { class: "x" }, ...[placed[0], placed.at(-1)].map((point) => el("span", {}, visible(brief(point?.label ?? "")))))),
    groups.length > 1 && el("ul", { class: "legend", "aria-label": "Lines" },
      ...groups.slice(0, colours).map(({ name }, rank) => el("li", { class: colour(rank) }, isolated(brief(name)))),
      groups.length > colours && el("li", { class: colour(colours) }, plural(groups.length - colours, "smaller one"))));
}
