// The page's address says what it shows, so that a reload, the Back button and a link all show the same.
// It is all in the fragment, as #page?name=value, which a browser sends to no server.

import { parameterCount } from "./sql.js";

/** @import { Statement } from "./types.js" */

/**
 * @param {string} page
 * @param {Record<string, string | number | boolean | undefined>} values those that are empty, 0 or false are left out
 */
export function pageAddress(page, values) {
  const asked = new URLSearchParams(Object.entries(values).flatMap(([name, value]) => (value ? [[name, String(value)]] : [])));
  return asked.size > 0 ? `#${page}?${asked}` : `#${page}`;
}

/** @param {string} address */
export function readAddress(address) {
  const [, page = "", rest] = /^#?([^?]*)\??(.*)$/s.exec(address) ?? [];
  return { page, asked: new URLSearchParams(rest) };
}

/**
 * Reads a height or an id. Anything else gives 0, which stands for none.
 * @param {string | null} text
 */
export const wholeNumber = (text) => (/^\d{1,15}$/.test(text ?? "") ? Number(text) : 0);

/** @param {Statement} statement */
export function queryAddress({ sql, params, assurance, height, confirm, wait, noWait, scan }) {
  const values = Object.fromEntries(params.map((value, i) => (value === null ? [`null${i + 1}`, true] : [`p${i + 1}`, value])));
  return pageAddress("query", { sql, ...values, assurance: assurance === "sampled" && assurance, height, confirm, wait, no_wait: noWait, scan });
}

/**
 * Undoes queryAddress.
 * @param {URLSearchParams} asked
 * @returns {Statement}
 */
export function readStatement(asked) {
  const sql = asked.get("sql") ?? "";
  /** @param {string} name */
  const on = (name) => asked.get(name) === "true";
  return {
    sql,
    params: Array.from({ length: parameterCount(sql) }, (_, i) => (on(`null${i + 1}`) ? null : asked.get(`p${i + 1}`) ?? "")),
    assurance: asked.get("assurance") === "sampled" ? "sampled" : "exact",
    height: wholeNumber(asked.get("height")),
    confirm: on("confirm"), wait: on("wait"), noWait: on("no_wait"), scan: on("scan"),
  };
}
