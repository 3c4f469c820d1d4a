// The providers page. Nothing on it is proven, and it says so.

import { pageAddress, wholeNumber } from "./address.js";
import { isolated } from "./cell.js";
import { badge, el, table } from "./dom.js";
import { visible } from "./escape.js";
import { keyedList, liveRegion } from "./live.js";
import { coin, count } from "./text.js";

/** @import { Backend, Page } from "./types.js" */
/** @import { Child } from "./dom.js" */
/** @import { Provider, Verdict, VerdictFilter } from "../client/index.js" */

/** How many verdicts a backend gives at a time. */
const pageVerdicts = 25;

/** @type {Map<string, "good" | "fair">} */
const tones = new Map([["active", "good"], ["passed", "good"], ["unbonding", "fair"], ["late", "fair"]]);

/** @param {string} state of a provider, or a verdict's kind */
const stateBadge = (state) => badge(visible(state), tones.get(state) ?? "bad");

/**
 * Anyone can take any moniker, so an address goes with it.
 * @param {string} moniker
 * @param {string} address
 */
const named = (moniker, address) => el("div", {}, isolated(moniker), el("code", {}, visible(address)));

/** @param {VerdictFilter} filter */
const verdictsAddress = ({ provider, before }) => pageAddress("providers", { provider, before });

/**
 * @param {string} title
 * @param {Child[]} content
 */
function card(title, ...content) {
  return el("section", { class: "card listing", "aria-label": title }, el("div", { class: "bar" }, el("h2", {}, title), badge("the node's word", "plain")), ...content);
}

/**
 * @param {Backend} backend
 * @returns {Page}
 */
export function providersPage(backend) {
  /** @type {VerdictFilter} */
  let wanted = {};
  const registryCard = keyedList((/** @type {{key: string, providers: Provider[]}} */ { providers }) => card("Registry", registry(providers)));
  const verdictsCard = keyedList(verdictPage);
  const load = () => Promise.all([backend.providers(), backend.verdicts(wanted), wanted]);
  const { element, refresh } = liveRegion([registryCard.element, verdictsCard.element], load, ([providers, verdicts, filter]) => {
    registryCard.update([{ key: "registry", providers }]);
    verdictsCard.update([{ key: "verdicts", providers, verdicts, filter }]);
  });
  const lead = "These lists are the node's word, and are not verified. No answer rests on them: each is verified, whichever provider gives it.";
  return {
    element: el("div", { class: "page" }, el("h1", {}, "Providers"), el("p", { class: "lead" }, lead), element),
    refresh,
    show(asked) {
      wanted = { provider: asked.get("provider") ?? "", before: wholeNumber(asked.get("before")) };
      refresh();
    },
  };
}

/** @param {{key: string, providers: Provider[], verdicts: Verdict[], filter: VerdictFilter}} page */
function verdictPage({ providers, verdicts, filter: { provider = "", before } }) {
  const names = new Map([["", "All providers"], ...providers.map(({ address, moniker }) => /** @type {const} */ ([address, `${moniker} (…${address.slice(-8)})`]))]);
  // A provider that has left the registry still has its verdicts.
  if (!names.has(provider)) names.set(provider, provider);
  const chosen = el("select", { "aria-label": "Provider" }, ...[...names].map(([value, name]) => el("option", { value, selected: value === provider }, visible(name))));
  chosen.addEventListener("change", () => (location.hash = verdictsAddress({ provider: chosen.value })));
  const last = verdicts[pageVerdicts - 1];
  return card("Latest verdicts",
    el("div", { class: "pager filter" }, chosen,
      Boolean(before) && el("a", { class: "button", href: verdictsAddress({ provider }) }, "Newest"),
      last && el("a", { class: "button", href: verdictsAddress({ provider, before: last.id }) }, "Older")),
    verdicts.length > 0 ? verdictList(verdicts, providers) : el("p", { class: "empty" }, before ? "The chain keeps no older verdict." : "No verdict yet."));
}

/** @param {Provider[]} providers */
function registry(providers) {
  if (providers.length === 0) return el("p", { class: "empty" }, "No provider has registered.");
  const headings = [{ name: "Provider" }, { name: "State" }, { name: "Bond", numeric: true }, { name: "Endpoint" }, { name: "See" }];
  return table("Providers", headings, providers.map(({ moniker, address, state, bond, endpoint }) => [
    named(moniker, address), stateBadge(state), coin(bond), isolated(endpoint),
    el("span", { class: "links" }, el("a", { href: verdictsAddress({ provider: address }) }, "verdicts"), el("a", { href: pageAddress("account", { address }) }, "account")),
  ]));
}

/**
 * @param {Verdict[]} verdicts
 * @param {Provider[]} providers
 */
function verdictList(verdicts, providers) {
  const monikers = new Map(providers.map(({ address, moniker }) => [address, moniker]));
  const headings = [{ name: "Block", numeric: true }, { name: "Provider" }, { name: "Verdict" }, { name: "On" }, { name: "Slashed", numeric: true }, { name: "Reason" }];
  return table("Verdicts", headings, verdicts.map((verdict) => [
    count(verdict.height),
    named(monikers.get(verdict.provider) ?? "", `…${verdict.provider.slice(-8)}`),
    stateBadge(verdict.kind),
    isolated(`${verdict.dataset}, index ${verdict.index}, up to ${count(verdict.end)}`),
    /^0?\D*$/.test(verdict.slashed) ? "–" : coin(verdict.slashed),
    isolated(verdict.reason),
  ]));
}
