// One box that takes an address to its account's page, and a hash to its transaction's.

import { pageAddress } from "./address.js";
import { el } from "./dom.js";

const bech32Digits = "qpzry9x8gf2tvdw0s3jn54khce6mua7l";
const bech32Generator = [0x3b6a57b2, 0x26508e6d, 0x1ea119fa, 0x3d4233dd, 0x2a1462b3];
const bech32Shape = new RegExp(`^([a-z][a-z\\d]*)1([${bech32Digits}]{38,})$`);

/**
 * Returns an address as the chain's history spells it, or "" if the text is none. Its checksum (BIP 173) is
 * checked, since a mistyped address would otherwise be shown, verified, as an empty account.
 * @param {string} text
 */
export function readAccount(text) {
  const [address = "", prefix = "", data = ""] = bech32Shape.exec(text.trim().toLowerCase()) ?? [];
  const codes = [...prefix].map((letter) => letter.charCodeAt(0));
  const values = [...codes.map((code) => code >> 5), 0, ...codes.map((code) => code & 31), ...[...data].map((digit) => bech32Digits.indexOf(digit))];
  const checksum = values.reduce((sum, value) =>
    bech32Generator.reduce((next, term, bit) => ((sum >> (25 + bit)) & 1 ? next ^ term : next), ((sum & 0x1ffffff) << 5) ^ value), 1);
  return checksum === 1 ? address : "";
}

/**
 * Returns a transaction's hash as the chain's history spells it, or "" if the text is none.
 * @param {string} text
 */
export const readHash = (text) => /^(?:0X)?([\dA-F]{64})$/.exec(text.trim().toUpperCase())?.[1] ?? "";

/**
 * Returns the address of the page that is about some text, if there is one.
 * @param {string} text
 */
export function pageAbout(text) {
  const [address, hash] = [readAccount(text), readHash(text)];
  return (hash && pageAddress("tx", { hash })) || (address && pageAddress("account", { address }));
}

/** @param {string} text that is neither an address nor a hash */
export function whyNotFound(text) {
  const digits = /^(?:0x)?([\da-f]+)$/i.exec(text.trim())?.[1];
  if (digits) return `A transaction's hash has 64 hex digits, and this has ${digits.length}.`;
  if (/^[a-z]+1[a-z\d]{20,}$/i.test(text.trim())) return "This address fails its checksum, so a character is wrong or missing.";
  return "Give an account's address, or a transaction's hash of 64 hex digits.";
}

export function searchBox() {
  const input = el("input", { type: "search", "aria-label": "Address or transaction hash", placeholder: "Address or transaction hash", spellcheck: "false", autocapitalize: "off" });
  const problem = el("p", { class: "card small", role: "alert", hidden: true });
  const form = el("form", { role: "search" }, input, problem);
  for (const event of ["input", "blur"]) input.addEventListener(event, () => (problem.hidden = true));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const address = pageAbout(input.value);
    if (!address) return void Object.assign(problem, { hidden: false, textContent: whyNotFound(input.value) });
    form.reset();
    input.blur();
    // The same search again asks anew, as for a transaction that was not yet in a block.
    if (location.hash === address) dispatchEvent(new HashChangeEvent("hashchange"));
    else location.hash = address;
  });
  return form;
}
