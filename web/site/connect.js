// The static site's first page: it asks for a node and a trust root, or checks a saved proof without either.

import { answerView } from "./answer.js";
import { verify } from "./client/browser.js";
import { el, fill } from "./dom.js";
import { asFailure, failureView } from "./failure.js";
import { acceptDrops, hashInput, proofFailureView, proofPicker } from "./proofs.js";
import { storageBlocked } from "./storage.js";

/** @import { Client, ConnectOptions, VerifyOptions } from "./client/index.js" */

/** @param {string} doing */
const busy = (doing) => el("p", { class: "empty" }, el("span", { class: "busy" }, doing));

/** The form's fields, and a function that reads them. */
function rootFields() {
  const node = el("input", { type: "url", required: true, placeholder: "http://localhost:26657", spellcheck: "false" });
  const genesis = el("input", { type: "file", required: true, accept: ".json" });
  const height = el("input", { type: "text", required: true, inputmode: "numeric", pattern: "[0-9]+" });
  const hash = hashInput();
  const kind = el("select", {}, el("option", {}, "The genesis file"), el("option", {}, "A recent block"));
  const groups = [
    el("fieldset", {}, el("label", {}, "Genesis file", genesis)),
    el("fieldset", {}, el("label", {}, "Block height", height), el("label", {}, "Block hash", hash)),
  ];
  const showChosen = () => groups.forEach((group, i) => (group.hidden = group.disabled = i !== kind.selectedIndex));
  kind.addEventListener("change", showChosen);
  showChosen();
  return {
    fields: [
      el("label", {}, "Node", node, el("span", { class: "muted small" }, "Any node's RPC address. It is not trusted.")),
      el("label", {}, "Trust", kind, el("span", { class: "muted small" }, "Get this from a source that you trust, and not from the node.")),
      ...groups,
    ],
    /** @returns {Promise<ConnectOptions>} */
    read: async () => (kind.selectedIndex === 0
      ? { node: node.value, genesis: await genesis.files?.[0]?.text() }
      : { node: node.value, trustHeight: Number(height.value), trustHash: hash.value.trim() }),
  };
}

/**
 * Checks a saved proof with no node. The first try has no hash, and learns which block's is needed.
 * @param {HTMLElement} outcome
 * @param {File} file
 * @param {VerifyOptions} [options]
 */
async function checkAlone(outcome, file, options = {}) {
  const place = el("div", {}, busy("Checking the proof"));
  fill(outcome, place);
  try {
    const proven = await verify(new Uint8Array(await file.arrayBuffer()), { trustHash: "", ...options });
    fill(place, answerView(proven, { checkedBy: "in this browser", file: file.name }));
  } catch (error) {
    fill(place, proofFailureView(asFailure(error), file, options, (next) => checkAlone(outcome, file, next)));
  }
  place.scrollIntoView({ block: "nearest" });
  place.querySelector("input")?.focus();
}

/** @param {unknown} error */
function connectFailure(error) {
  const failure = asFailure(error);
  const hint = failure.kind === "unavailable"
    ? "check the node's address, and that its rpc.cors_allowed_origins admits this page. A page on https needs a node on https"
    : "check that the node and the trust root are of one chain. An old chain needs a recent block, and not its genesis file";
  return failureView({ ...failure, hint });
}

/**
 * Shows the form until connecting succeeds.
 * @param {HTMLElement} main
 * @param {(options: ConnectOptions) => Promise<Client>} open
 * @param {unknown} earlier the error with which the stored choice failed, if it did
 * @returns {Promise<Client>}
 */
export function askForChain(main, open, earlier) {
  const { fields, read } = rootFields();
  const outcome = el("div", { id: "outcome" }, earlier !== undefined && connectFailure(earlier));
  const submit = el("button", { class: "primary" }, "Connect");
  const check = (/** @type {File} */ file) => checkAlone(outcome, file);
  const form = el("form", {}, ...fields, el("div", { class: "actions" }, submit, proofPicker(check)));
  const showing = new AbortController();
  acceptDrops(check, showing.signal);
  fill(main, el("div", { class: "page" },
    el("div", { class: "connect" }, el("h1", {}, "Connect to a chain"),
      el("p", { class: "lead" }, "This page verifies every answer itself, so it need not trust the node or the providers that it asks."),
      storageBlocked && el("p", { class: "note" }, "This browser blocks storage, so the page will ask again after a reload."),
      el("section", { class: "card" }, form)),
    outcome));
  return new Promise((resolve) => form.addEventListener("submit", async (event) => {
    event.preventDefault();
    submit.disabled = true;
    fill(outcome, busy("Verifying the node's latest header"));
    try {
      resolve(await open(await read()));
      showing.abort();
    } catch (error) {
      fill(outcome, connectFailure(error));
    }
    submit.disabled = false;
  }));
}
