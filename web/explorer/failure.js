// Shows an error, always with something that the user can do next.

import { el } from "./dom.js";
import { visible } from "./escape.js";

/** @import { Failure } from "../client/index.js" */
/** @import { Child } from "./dom.js" */

const headings = {
  query: "This query cannot run",
  verification: "The answer failed verification, so none of it is shown",
  unavailable: "No answer",
};

/** The hints for errors that come with none. */
const hints = {
  query: "change the statement or its options, and run it again. The list of datasets has every name and field",
  verification: "a server gave something false or out of date. Try again and, if it goes on, use another node",
  unavailable: "a node or a provider may be down or busy, so try again in a moment",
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
 * @param {string} [heading]
 */
export function failureView({ kind, message, hint }, remedy, heading = headings[kind]) {
  return el("div", { class: `failure ${kind}`, role: "alert" },
    el("strong", {}, heading),
    el("p", {}, visible(message)),
    el("p", { class: "muted" }, `Hint: ${visible(hint || hints[kind])}`),
    remedy);
}
