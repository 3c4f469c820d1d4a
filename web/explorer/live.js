// Lists that are loaded again and again while the page is open, and do not disturb their reader.

import { button, el, fill } from "./dom.js";
import { asFailure, failureView } from "./failure.js";

const focusable = "a, button, select, summary, [tabindex]";

/**
 * Holds some elements, or in their place the error of the last load. Only the latest load is shown.
 * @template Data
 * @param {HTMLElement[]} parts
 * @param {() => Promise<Data>} load
 * @param {(data: Data) => void} update puts the data in the parts
 */
export function liveRegion(parts, load, update) {
  const content = el("div", { hidden: true }, ...parts);
  const trouble = el("div", {}, el("p", { class: "busy muted" }, "Loading"));
  let loads = 0;
  let shownError = "";

  async function refresh() {
    const turn = ++loads;
    try {
      const data = await load();
      if (turn !== loads) return;
      update(data);
      fill(trouble);
      [content.hidden, shownError] = [false, ""];
    } catch (error) {
      const failure = asFailure(error);
      if (turn !== loads || failure.message === shownError) return;
      fill(trouble, failureView(failure, button("Try again", refresh)));
      [content.hidden, shownError] = [true, failure.message];
    }
  }
  return { element: el("div", {}, trouble, content), refresh };
}

/**
 * A list that draws an item again only if its data has changed.
 * @template {{key: string}} Item
 * @param {(item: Item) => HTMLElement} draw
 */
export function keyedList(draw) {
  const element = el("div");
  /** @type {Map<string, {json: string, view: HTMLElement}>} */
  let drawn = new Map();

  /** @param {Item[]} items */
  function update(items) {
    const earlier = drawn;
    drawn = new Map(items.map((item) => {
      const [json, old] = [JSON.stringify(item), earlier.get(item.key)];
      if (old?.json === json) return [item.key, old];
      const view = draw(item);
      if (old) replaceInUse(old.view, view);
      return [item.key, { json, view }];
    }));
    for (const [key, { view }] of earlier) if (!drawn.has(key)) view.remove();
    [...drawn.values()].forEach(({ view }, i) => element.children[i] !== view && element.insertBefore(view, element.children[i] ?? null));
  }
  return { element, update };
}

/**
 * Replaces an element by a newer drawing of it, which takes over what is open, scrolled and focused.
 * @param {HTMLElement} old
 * @param {HTMLElement} view
 */
function replaceInUse(old, view) {
  const open = [...old.querySelectorAll("details")].map((details) => details.open);
  const scrolled = [...old.querySelectorAll(".scroll")].map(({ scrollLeft: left, scrollTop: top }) => ({ left, top }));
  const focused = [...old.querySelectorAll(focusable)].findIndex((control) => control === document.activeElement);
  old.replaceWith(view);
  view.querySelectorAll("details").forEach((details, i) => (details.open = open[i] ?? details.open));
  view.querySelectorAll(".scroll").forEach((region, i) => region.scrollTo(scrolled[i]));
  const control = view.querySelectorAll(focusable)[focused];
  if (control instanceof HTMLElement) control.focus({ preventScroll: true });
}
