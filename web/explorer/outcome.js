// A place that shows the progress of one piece of work, and then its result or its error.

import { button, el, fill } from "./dom.js";
import { asFailure } from "./failure.js";

/** @import { Failure } from "../client/index.js" */
/** @import { Child } from "./dom.js" */

/**
 * @typedef {object} Work
 * @property {string} doing
 * @property {(signal: AbortSignal) => Promise<Child>} run
 * @property {(failure: Failure) => Child} failed
 * @property {() => string[]} [progress] is asked each second for lines that say how far the work is
 * @property {Child} [shortcut] a control that ends the wait
 */

/** @param {HTMLElement} element */
export function outcomeIn(element) {
  let running = new AbortController();

  /** @param {Child} view takes the place of whatever is shown or under way */
  function show(view) {
    running.abort();
    fill(element, view);
  }

  /**
   * Clears the last result, so that it cannot be taken for this one's, and shows what the work returns.
   * @param {Work} work
   */
  async function attempt({ doing, run, failed, progress, shortcut }) {
    const lines = el("div", { class: "small" });
    show(el("div", { class: "empty working" }, el("span", { class: "busy" }, doing), lines,
      el("div", { class: "links" }, shortcut, button("Cancel", () => show(el("p", { class: "empty" }, "Cancelled."))))));
    const { signal } = (running = new AbortController());
    const report = () => fill(lines, ...(progress?.() ?? []).map((line) => el("p", {}, line)));
    const timer = setInterval(report, 1000);
    report();
    const view = await run(signal).catch((/** @type {unknown} */ error) => !signal.aborted && failed(asFailure(error)));
    clearInterval(timer);
    if (!signal.aborted) fill(element, view);
  }
  return { show, attempt };
}
