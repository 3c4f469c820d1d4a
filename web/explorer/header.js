// The controls at the top of every page: the theme, and the latest verified block.

import { button, el, fill, svg } from "./dom.js";
import { visible } from "./escape.js";
import { remember, storage } from "./storage.js";
import { count } from "./text.js";

/** @import { Backend } from "./types.js" */

const themeKey = "eveca-theme";

export function themeButton() {
  const root = document.documentElement;
  root.dataset.theme = storage.getItem(themeKey) ?? "";
  const icon = svg("svg", { viewBox: "0 0 20 20", width: 18, height: 18, "aria-hidden": "true" },
    svg("circle", { cx: 10, cy: 10, r: 7.5, fill: "none", stroke: "currentColor", "stroke-width": 1.6 }),
    svg("path", { d: "M10 2.5a7.5 7.5 0 0 1 0 15z", fill: "currentColor" }));
  return button(icon, () => {
    const dark = root.dataset.theme ? root.dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
    root.dataset.theme = dark ? "light" : "dark";
    remember(themeKey, root.dataset.theme);
  }, { class: "quiet icon", "aria-label": "Switch between light and dark", title: "Switch between light and dark" });
}

/** @param {Backend} backend */
export function chainStatus(backend) {
  const element = el("span", { class: "chain" }, "connecting");
  const refresh = async () => {
    try {
      const { latest, node } = await backend.status();
      fill(element, el("span", { class: "chain-id" }, `${visible(latest.chain_id)} · `), `block ${count(latest.height)}`);
      Object.assign(element, { className: "chain live", title: `The latest verified header, from ${node}` });
    } catch (error) {
      Object.assign(fill(element, "no verified header"), { className: "chain down", title: visible(String(error)) });
    }
  };
  return { element, refresh };
}
