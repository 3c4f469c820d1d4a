// The datasets page: fields, indexes, and how far each segment is audited.

import { queryAddress } from "./address.js";
import { isolated } from "./cell.js";
import { badge, el, fill, svg, table } from "./dom.js";
import { visible } from "./escape.js";
import { keyedList, liveRegion } from "./live.js";
import { latestRows } from "./sql.js";
import { count, plural } from "./text.js";

/** @import { Backend, Page } from "./types.js" */
/** @import { Dataset, Index, Pin, Segment } from "../client/index.js" */

const meanings = {
  exact: "validators built the index",
  sampled: "validators checked a sample, so it is used only if you ask",
  disputed: "being rebuilt, and not used",
  unaudited: "read from the chain directly",
};
const tones = /** @type {const} */ ({ exact: "good", sampled: "fair", disputed: "bad", unaudited: "plain" });

/** @param {Segment} segment */
function stateOf({ disputed, assurance }) {
  return disputed ? "disputed" : assurance ?? "unaudited";
}

/**
 * @param {number} power
 * @param {number} total
 */
const percent = (power, total) => `${Math.floor((100 * power) / (total || 1))}%`;

/**
 * Says who has built a segment's digests.
 * @param {Segment} segment
 * @param {Pin | undefined} pin
 * @param {number} total the power of all validators
 */
function endorsement({ assurance, endorsed }, pin, total) {
  if (assurance === "exact") return endorsed ? "over a third of the power" : "built by every validator";
  return pin ? `${percent(pin.power, total)} of the power${pin.expected ? " so far" : ", and no rebuild is due"}` : "";
}

/**
 * Puts the datasets that users made before those that the chain keeps.
 * @param {Dataset[]} datasets
 */
export const usersFirst = (datasets) => datasets.toSorted((a, b) => Number(!a.owner) - Number(!b.owner));

/**
 * @param {Backend} backend
 * @returns {Page}
 */
export function datasetsPage(backend) {
  const [verified, watchers] = [el("p", { class: "lead" }), el("p", { class: "muted" })];
  const cards = keyedList(datasetCard);
  const legend = el("ul", { class: "legend" }, ...Object.entries(meanings).map(([state, meaning]) => el("li", { class: state }, el("b", {}, state), ` ${meaning}`)));
  const { element, refresh } = liveRegion([verified, watchers, legend, cards.element], () => Promise.all([backend.datasets(), backend.endorsements()]),
    ([{ height, datasets }, { pins, watched_power, total_power }]) => {
      fill(verified, `Each dataset is verified as of block ${count(height)}. That there are no others is the node's word.`);
      fill(watchers, `A digest is exact once over a third of the power has endorsed it. By the node's word, ${percent(watched_power, total_power)} has a watcher that can.`);
      cards.update(usersFirst(datasets).map((dataset) => ({ key: dataset.name, dataset, pins: pins.filter((pin) => pin.dataset === dataset.name), total_power })));
    });
  return { element: el("div", { class: "page" }, el("h1", {}, "Datasets"), element), show: refresh, refresh };
}

/** @param {{key: string, dataset: Dataset, pins: Pin[], total_power: number}} card */
function datasetCard({ dataset, pins, total_power }) {
  const { name, owner, objects, fields, indexes } = dataset;
  return el("section", { class: "card dataset", "aria-label": name },
    el("div", { class: "bar" },
      el("div", {}, el("h2", {}, name), el("p", { class: "muted small" }, `${plural(objects, "object")} · ${owner ? `owned by ${owner}` : "kept by the chain"}`)),
      el("a", { class: "button", href: queryAddress({ sql: latestRows(dataset), params: [] }), "aria-label": `Query ${name}` }, "Query")),
    el("div", { class: "halves" },
      el("div", {}, el("h3", { class: "label" }, "Fields"),
        el("dl", {}, ...fields.map((field) => el("div", {}, el("dt", {}, isolated(field.name)), el("dd", {}, field.type))))),
      el("div", {}, el("h3", { class: "label" }, "Indexes"),
        indexes.length === 0 && el("p", { class: "muted" }, "None. Queries read this dataset from the chain directly."),
        ...indexes.map((index, n) => indexView(index, objects, pins.filter((pin) => pin.index === n), total_power)))));
}

/**
 * @param {Index} index
 * @param {number} objects
 * @param {Pin[]} pins
 * @param {number} total the power of all validators
 */
function indexView({ fields, totals, audited, exact, segments }, objects, pins, total) {
  const pinned = new Map(pins.map((pin) => [pin.segment, pin]));
  /** @param {number} ids */
  const share = (ids) => `${(100 * ids) / (objects || 1)}%`;
  const strip = svg("svg", { class: "strip", "aria-hidden": "true" }, ...segments.flatMap((segment) => [
    svg("rect", { class: "exact", x: share(segment.first), width: share(segment.exact - segment.first), height: "100%" }),
    svg("rect", { class: stateOf(segment), x: share(segment.exact), width: share(segment.audited - segment.exact), height: "100%" }),
    segment.first > 0 && segments.length <= 100 && svg("rect", { class: "seam", x: share(segment.first), width: 2, height: "100%" }),
  ]));
  const name = visible(fields.join(", ") + (totals ? ` (totals ${totals.join(", ")})` : ""));
  const counts = ["Objects", "Audited", "Exact"].map((heading) => ({ name: heading, numeric: true }));
  const headings = [{ name: "Segment" }, ...counts, { name: "Assurance" }, { name: "Endorsed" }];
  return el("details", { class: "index" },
    el("summary", {}, el("bdi", {}, name),
      el("span", { class: "muted small" }, `${count(audited)} of ${count(objects)} audited, ${count(exact)} exact · ${plural(segments.length, "segment")}`), strip),
    table(`Segments of ${name}`, headings, segments.map((segment, n) => [
      String(n), ...[segment.end, segment.audited, segment.exact].map((id) => count(id - segment.first)),
      badge(stateOf(segment), tones[stateOf(segment)]), endorsement(segment, pinned.get(n), total),
    ])));
}
