// The explorer: three pages over a backend that verifies every answer.

import { openBackend } from "./backend.js";
import { datasetsPage } from "./datasets.js";
import { button, byId, el, fill, svg } from "./dom.js";
import { acceptDrops } from "./proofs.js";
import { providersPage } from "./providers.js";
import { queryPage } from "./query.js";
import { count, visible } from "./text.js";

/** @import { Backend, Page } from "./types.js" */

const statusPause = 5000;
const themeKey = "eveca-theme";

function themeButton() {
  const root = document.documentElement;
  root.dataset.theme = localStorage.getItem(themeKey) ?? "";
  const icon = svg("svg", { viewBox: "0 0 20 20", width: 18, height: 18, "aria-hidden": "true" },
    svg("circle", { cx: 10, cy: 10, r: 7.5, fill: "none", stroke: "currentColor", "stroke-width": 1.6 }),
    svg("path", { d: "M10 2.5a7.5 7.5 0 0 1 0 15z", fill: "currentColor" }));
  return button(icon, () => {
    const dark = root.dataset.theme ? root.dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
    root.dataset.theme = dark ? "light" : "dark";
    localStorage.setItem(themeKey, root.dataset.theme);
  }, { class: "quiet icon", "aria-label": "Switch between light and dark", title: "Switch between light and dark" });
}

/**
 * Shows the latest verified block, for as long as the page is open.
 * @param {Backend} backend
 */
function chainStatus(backend) {
  const element = el("span", { class: "chain" }, "connecting");
  const refresh = async () => {
    try {
      if (!document.hidden) {
        const { latest, node } = await backend.status();
        fill(element, el("span", { class: "chain-id" }, `${visible(latest.chain_id)} · `), `block ${count(latest.height)}`);
        Object.assign(element, { className: "chain live", title: `The latest verified header, from ${node}` });
      }
    } catch (error) {
      Object.assign(fill(element, "no verified header"), { className: "chain down", title: visible(String(error)) });
    }
    setTimeout(refresh, statusPause);
  };
  refresh();
  return element;
}

/**
 * Shows the page that the address names.
 * @param {Map<string, Page>} pages by the fragment of their address
 */
function route(pages) {
  const current = pages.has(location.hash) ? location.hash : "#query";
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.getAttribute("href") === current ? "page" : null;
  }
  for (const [fragment, page] of pages) page.element.hidden = fragment !== current;
  pages.get(current)?.show();
}

const main = byId("main");
const tools = fill(byId("tools"), themeButton());
const backend = await openBackend(main);
tools.prepend(chainStatus(backend));
if (backend.forget) tools.append(button("Disconnect", backend.forget, { class: "quiet" }));

const query = queryPage(backend);
const pages = new Map([["#query", query], ["#datasets", datasetsPage(backend, query.run)], ["#providers", providersPage(backend)]]);
fill(main, ...[...pages.values()].map((page) => page.element));
addEventListener("hashchange", () => route(pages));
route(pages);
acceptDrops(query.check);
