import { el, fill } from "./dom.js";
import { visible } from "./text.js";

/** @import { Failure } from "../client/index.js" */
/** @import { Child } from "./dom.js" */

const headings = {
  query: "This query cannot run",
  verification: "The answer failed verification, so none of it is shown",
  unavailable: "No answer",
};

/**
 * Reads whatever was thrown as a backend's error.
 * @param {unknown} thrown
 * @returns {Failure}
 */
export function asFailure(thrown) {
  const error = thrown instanceof Error ? thrown : new Error(String(thrown));
  return { kind: "unavailable", ...error, message: error.message };
}

/**
 * @param {Failure} failure
 * @param {Child} [remedy] a control with which the user can put it right
 */
export function failureView({ kind, message, hint }, remedy) {
  return el("div", { class: `failure ${kind}`, role: "alert" },
    el("strong", {}, headings[kind]),
    el("p", {}, visible(message)),
    hint ? el("p", { class: "muted" }, `Hint: ${visible(hint)}`) : null,
    remedy);
}

/**
 * Fills an element with what load returns, or with its error.
 * @param {HTMLElement} element
 * @param {() => Promise<Child[]>} load
 */
export async function loadInto(element, load) {
  if (!element.hasChildNodes()) fill(element, el("p", { class: "busy muted" }, "Loading"));
  try {
    fill(element, ...(await load()));
  } catch (error) {
    fill(element, failureView(asFailure(error)));
  }
}
