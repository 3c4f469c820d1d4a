// What the explorer knows of SQL: enough to colour it and to write examples.

/** @import { Dataset } from "../client/index.js" */

const keywords = new Set(`all and as asc between by case cast contains cross desc distinct else end escape except exists extract false
  filter first from full group having ilike in inner intersect interval is join last left like limit not null nulls offset on or
  order outer over partition right select then true union unnest using when where window with`.split(/\s+/));

// The groups are the kinds of token. A quote that is still open runs to the end.
const token = /(?<comment>--.*)|(?<string>'[^']*'?)|(?<name>"[^"]*"?)|(?<parameter>\$\d+)|(?<number>\d[\w.]*)|(?<word>[\p{L}_][\p{L}\d_]*)|(?<other>\s+|.)/gu;

/**
 * Splits a statement into pieces that join to give it back.
 * @param {string} sql
 */
export function tokens(sql) {
  return [...sql.matchAll(token)].map(({ 0: text, groups = {}, index }) => {
    const kind = keywords.has(text.toLowerCase()) ? "keyword" : Object.keys(groups).find((name) => groups[name] !== undefined);
    return { text, kind, index };
  });
}

/**
 * Returns the highest n of any $n in a statement.
 * @param {string} sql
 */
export function parameterCount(sql) {
  return tokens(sql).reduce((most, { kind, text }) => (kind === "parameter" ? Math.max(most, Number(text.slice(1))) : most), 0);
}

/**
 * Spells the name of a field or a dataset, in quotes if it needs them.
 * @param {string} name
 */
export function identifier(name) {
  return /^[a-z_]\w*$/i.test(name) && !keywords.has(name.toLowerCase()) ? name : `"${name.replaceAll('"', '""')}"`;
}

/** @param {Dataset} dataset */
export function latestRows(dataset) {
  return `SELECT *\nFROM ${identifier(dataset.name)}\nORDER BY _id DESC\nLIMIT 20`;
}

/**
 * Writes queries that suit a dataset's fields, and prefers the fields that lead an index.
 * @param {Dataset} dataset
 */
export function examples(dataset) {
  /** @param {string} type */
  const pick = (type) => {
    const names = dataset.fields.filter((field) => field.type === type).map((field) => field.name);
    return names.find((name) => dataset.indexes.some((index) => index.fields[0] === name)) ?? names[0];
  };
  const from = `FROM ${identifier(dataset.name)}`;
  const [number, string, time = "_time", words] = ["number", "string", "time", "keywords"].map(pick);
  const all = [{ label: "Latest rows", sql: latestRows(dataset) }, { label: "Count", sql: `SELECT COUNT(*) ${from}` }];
  if (number) all.push({ label: `Largest ${number}`, sql: `SELECT *\n${from}\nORDER BY ${identifier(number)} DESC\nLIMIT 10` });
  const mostCommon = "GROUP BY 1\nORDER BY 2 DESC\nLIMIT 10";
  if (string) all.push({ label: `Count by ${string}`, sql: `SELECT ${identifier(string)}, COUNT(*)\n${from}\n${mostCommon}` });
  if (words) all.push({ label: `Count by ${words}`, sql: `SELECT w.word, COUNT(*)\n${from}, UNNEST(${identifier(words)}) AS w(word)\n${mostCommon}` });
  all.push({ label: "Count by day", sql: `SELECT date_trunc('day', ${identifier(time)}) AS day, COUNT(*)\n${from}\nGROUP BY 1\nORDER BY 1` });
  return all;
}
