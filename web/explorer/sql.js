// What the explorer knows of SQL: enough to colour it, to see what it reads and to write examples.

/** @import { Dataset } from "../client/index.js" */

const keywords = new Set(`all and as asc between by case cast contains cross desc distinct else end escape except exists extract false
  filter first from full group having ilike in inner intersect interval is join last left like limit not null nulls offset on or
  order outer over partition right select then true union unnest using when where window with`.split(/\s+/));

const mostParameters = 100;
const aggregates = /^(count|sum|avg|min|max|median|stddev\w*|var(iance|_\w+)|percentile_\w+)$/i;

// The groups are the kinds of token. A quote that is still open runs to the end.
const token = /(?<comment>--[^\n]*|\/\*)|(?<string>[Ee]'(?:[^'\\]|\\.|'')*'?|'[^']*'?)|(?<name>"[^"]*"?)|(?<parameter>\$\d+)|(?<number>\d[\w.]*)|(?<word>[\p{L}_][\p{L}\p{M}\p{Nd}_]*)|(?<other>\s+|.)/suy;

/**
 * Returns where the block comment that opens at start ends. Such comments nest.
 * @param {string} sql
 * @param {number} start
 */
function commentEnd(sql, start) {
  const edge = /\/\*|\*\//g;
  edge.lastIndex = start;
  for (let depth = 0, match; (match = edge.exec(sql));) {
    if ((depth += match[0] === "/*" ? 1 : -1) === 0) return edge.lastIndex;
  }
  return sql.length;
}

/**
 * Splits a statement into pieces that join to give it back.
 * @param {string} sql
 */
export function tokens(sql) {
  const found = [];
  token.lastIndex = 0;
  for (let match; (match = token.exec(sql));) {
    const { groups = {}, index } = match;
    if (match[0] === "/*") token.lastIndex = commentEnd(sql, index);
    const text = sql.slice(index, token.lastIndex);
    found.push({ text, index, kind: keywords.has(text.toLowerCase()) ? "keyword" : Object.keys(groups).find((name) => groups[name] !== undefined) });
  }
  return found;
}

/** @param {string} sql */
const terms = (sql) => tokens(sql).filter(({ kind, text }) => kind !== "comment" && text.trim());

/**
 * Tells of each item in the outermost SELECT list whether it holds an aggregate.
 * @param {string} sql
 */
export function aggregatedItems(sql) {
  /** @type {boolean[]} */
  const items = [];
  let depth = 0;
  const all = terms(sql).map(({ text }) => text.toLowerCase());
  for (const [i, text] of all.entries()) {
    depth += Number(text === "(") - Number(text === ")");
    if (items.length === 0) {
      if (depth === 0 && text === "select") items.push(false);
    } else if (depth === 0 && text === "from") break;
    else if (depth === 0 && text === ",") items.push(false);
    else if (aggregates.test(text) && all[i + 1] === "(") items[items.length - 1] = true;
  }
  return items;
}

/**
 * Returns the datasets that a statement names after FROM or JOIN, in its order.
 * @param {string} sql
 * @param {Dataset[]} datasets
 */
export function datasetsIn(sql, datasets) {
  const code = tokens(sql).map(({ kind, text }) => (kind === "comment" || kind === "string" ? " " : text)).join("");
  return [...code.matchAll(/\b(?:from|join)\b\s*([\w".-]+)/gi)]
    .flatMap(([, written = ""]) => datasets.filter(({ name }) => name === written.replaceAll('"', "").toLowerCase()));
}

/**
 * Returns the highest n of any $n in a statement, up to the number of boxes that the editor will show.
 * @param {string} sql
 */
export function parameterCount(sql) {
  const highest = tokens(sql).reduce((most, { kind, text }) => (kind === "parameter" ? Math.max(most, Number(text.slice(1))) : most), 0);
  return Math.min(highest, mostParameters);
}

/**
 * Spells the name of a field or a dataset, in quotes if it needs them.
 * @param {string} name
 */
export function identifier(name) {
  return /^[a-z_]\w*$/i.test(name) && !keywords.has(name.toLowerCase()) ? name : `"${name.replaceAll('"', '""')}"`;
}

/** @param {Dataset} dataset */
const from = ({ name }) => `FROM ${name.split(".").map(identifier).join(".")}`;

/** @param {Dataset} dataset */
export function latestRows(dataset) {
  return `SELECT *\n${from(dataset)}\nORDER BY _id DESC\nLIMIT 20`;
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
  const [number, string, time = "_time", words] = ["number", "string", "time", "keywords"].map(pick);
  const all = [{ label: "Latest rows", sql: latestRows(dataset) }, { label: "Count", sql: `SELECT COUNT(*) ${from(dataset)}` }];
  if (number) all.push({ label: `Largest ${number}`, sql: `SELECT *\n${from(dataset)}\nORDER BY ${identifier(number)} DESC\nLIMIT 10` });
  const mostCommon = "GROUP BY 1\nORDER BY 2 DESC\nLIMIT 10";
  if (string) all.push({ label: `Count by ${string}`, sql: `SELECT ${identifier(string)}, COUNT(*)\n${from(dataset)}\n${mostCommon}` });
  if (words) all.push({ label: `Count by ${words}`, sql: `SELECT w.word, COUNT(*)\n${from(dataset)}, UNNEST(${identifier(words)}) AS w(word)\n${mostCommon}` });
  all.push({ label: "Count by day", sql: `SELECT date_trunc('day', ${identifier(time)}) AS day, COUNT(*)\n${from(dataset)}\nGROUP BY 1\nORDER BY 1` });
  return all;
}
