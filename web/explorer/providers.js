// The providers page. Nothing on it is proven, and it says so.

import { badge, el, table } from "./dom.js";
import { loadInto } from "./failure.js";
import { coin, count, visible } from "./text.js";

/** @import { Backend, Page } from "./types.js" */
/** @import { Provider, Verdict } from "../client/index.js" */

/** @type {Map<string, "good" | "fair">} */
const tones = new Map([["active", "good"], ["passed", "good"], ["unbonding", "fair"], ["late", "fair"]]);

/** @param {string} state of a provider, or a verdict's kind */
const stateBadge = (state) => badge(visible(state), tones.get(state) ?? "bad");

/** @param {string} text */
const untrusted = (text) => el("bdi", { class: "cell" }, visible(text));

/**
 * Anyone can take any moniker, so an address goes with it.
 * @param {string} moniker
 * @param {string} address
 */
const named = (moniker, address) => el("div", {}, untrusted(moniker), el("code", {}, visible(address)));

/**
 * @param {string} title
 * @param {Node} content
 */
function card(title, content) {
  return el("section", { class: "card listing", "aria-label": title }, el("div", { class: "bar" }, el("h2", {}, title), badge("the node's word", "plain")), content);
}

/**
 * @param {Backend} backend
 * @returns {Page}
 */
export function providersPage(backend) {
  const content = el("div");
  const show = () => loadInto(content, async () => {
    const [providers, verdicts] = await Promise.all([backend.providers(), backend.verdicts()]);
    return [card("Registry", registry(providers)), card("Latest verdicts", verdictList(verdicts, providers))];
  });
  const lead = "These lists are the node's word, and are not verified. No answer rests on them: each is verified, whichever provider gives it.";
  return { element: el("div", { class: "page" }, el("h1", {}, "Providers"), el("p", { class: "lead" }, lead), content), show };
}

/** @param {Provider[]} providers */
function registry(providers) {
  if (providers.length === 0) return el("p", { class: "empty" }, "No provider has registered.");
  const headings = [{ name: "Provider" }, { name: "State" }, { name: "Bond", numeric: true }, { name: "Endpoint" }];
  return table("Providers", headings, providers.map((provider) =>
    [named(provider.moniker, provider.address), stateBadge(provider.state), coin(provider.bond), untrusted(provider.endpoint)]));
}

/**
 * @param {Verdict[]} verdicts
 * @param {Provider[]} providers
 */
function verdictList(verdicts, providers) {
  if (verdicts.length === 0) return el("p", { class: "empty" }, "No verdict yet.");
  const monikers = new Map(providers.map(({ address, moniker }) => [address, moniker]));
  const headings = [{ name: "Block", numeric: true }, { name: "Provider" }, { name: "Verdict" }, { name: "On" }, { name: "Slashed", numeric: true }, { name: "Reason" }];
  return table("Verdicts", headings, verdicts.map((verdict) => [
    count(verdict.height),
    named(monikers.get(verdict.provider) ?? "", `…${verdict.provider.slice(-8)}`),
    stateBadge(verdict.kind),
    untrusted(`${verdict.dataset}, index ${verdict.index}, up to ${count(verdict.end)}`),
    /^0?\D*$/.test(verdict.slashed) ? "–" : coin(verdict.slashed),
    untrusted(verdict.reason),
  ]));
}
