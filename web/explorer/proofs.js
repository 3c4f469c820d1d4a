// The ways in which a saved proof reaches the page, and the question of its block's hash.

import { isolated } from "./cell.js";
import { button, byId, el } from "./dom.js";
import { failureView } from "./failure.js";

/** @import { Failure, VerifyOptions } from "../client/index.js" */

/**
 * Passes on each file that is dropped on the page.
 * @param {(file: File) => void} open
 * @param {AbortSignal} [signal] ends that
 */
export function acceptDrops(open, signal) {
  const overlay = byId("drop");
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    overlay.hidden = false;
  }, { signal });
  overlay.addEventListener("dragleave", () => (overlay.hidden = true), { signal });
  addEventListener("drop", (event) => {
    overlay.hidden = true;
    const file = event.dataTransfer?.files[0];
    if (!file) return;
    event.preventDefault();
    open(file);
  }, { signal });
}

/**
 * A button that chooses a file, for those who cannot drag one.
 * @param {(file: File) => void} open
 */
export function proofPicker(open) {
  const picker = el("input", { type: "file", hidden: true, "aria-label": "Saved proof" });
  picker.addEventListener("change", () => {
    const file = picker.files?.[0];
    if (file) open(file);
    picker.value = "";
  });
  return el("span", { class: "picker" }, button("Check a proof…", () => picker.click(), { class: "quiet" }), picker);
}

export const hashInput = () => el("input", { type: "text", required: true, pattern: " *(0x)?[0-9a-fA-F]{64} *", title: "64 hex digits", spellcheck: "false" });

/**
 * Asks for the hash of the block that a proof rests on, where no stored trust vouches for that block.
 * @param {number} block
 * @param {(hash: string) => void} submit
 */
function hashForm(block, submit) {
  const hash = hashInput();
  const form = el("form", { class: "inline" },
    el("label", {}, `The hash of block ${block}, from a source that you trust and not from whoever gave you the proof`, hash),
    el("button", {}, "Check"));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    submit(hash.value.trim());
  });
  return form;
}

/**
 * Says why a saved proof did not open, and asks for what would open it.
 * @param {Failure} failure
 * @param {File} file
 * @param {VerifyOptions} tried
 * @param {(options: VerifyOptions) => void} check tries again
 */
export function proofFailureView(failure, file, tried, check) {
  const { block, sampled, kind, untrusted } = failure;
  const about = { ...failure, message: `${file.name}: ${failure.message}` };
  if (sampled) return failureView(about, button("Open it as sampled", () => check({ ...tried, assurance: "sampled" })));
  if (kind === "unavailable") return failureView(about, button("Try again", () => check(tried)));
  if (!block) return failureView({ ...about, hint: "the file is damaged, forged or no saved proof, so have it saved again" });
  const form = hashForm(block, (trustHash) => check({ ...tried, trustHash }));
  const why = `A block's state is signed in the header of the next, so an answer as of block ${block - 1} or earlier can rest on block ${block}.`;
  if (tried.trustHash || (kind === "verification" && !untrusted)) return failureView({ ...about, hint: why }, form);
  return el("div", { class: "failure" }, el("strong", {}, `This proof needs the hash of block ${block}`),
    el("p", {}, "Nothing that this page trusts vouches for ", isolated(file.name), ` yet. ${why}`), form);
}
