// The ways in which a saved proof reaches the page, and the question of its block's hash.

import { button, byId, el } from "./dom.js";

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

/**
 * Offers to open a proof that was refused for resting on a sampled digest.
 * @param {() => void} open
 */
export const sampledButton = (open) => button("Open it as sampled", open);

export const hashInput = () => el("input", { type: "text", required: true, pattern: "(0x)?[0-9a-fA-F]{64}", title: "64 hex digits", spellcheck: "false" });

/**
 * Asks for the hash of a proof's block, where no stored trust vouches for that block.
 * @param {(hash: string) => void} submit
 */
export function hashForm(submit) {
  const hash = hashInput();
  const form = el("form", { class: "inline" },
    el("label", {}, "The hash of the proof's block, from a source that you trust and not from whoever gave you the proof", hash),
    el("button", {}, "Check"));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    submit(hash.value);
  });
  return form;
}
