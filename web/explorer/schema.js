// The datasets beside the editor, and the fields and examples of the one that is chosen.

import { isolated } from "./cell.js";
import { usersFirst } from "./datasets.js";
import { button, el, fill } from "./dom.js";
import { visible } from "./escape.js";
import { keyedList, liveRegion } from "./live.js";
import { datasetsIn, examples, identifier, latestRows } from "./sql.js";
import { count, plural } from "./text.js";

/** @import { Backend } from "./types.js" */
/** @import { Dataset } from "../client/index.js" */

/**
 * @param {Backend} backend
 * @param {object} actions
 * @param {(name: string) => void} actions.insert puts a field's name in the editor
 * @param {(sql: string) => void} actions.run runs an example
 * @param {(sql: string) => void} actions.suggest offers a statement for an editor that is empty
 */
export function schemaPanel(backend, { insert, run, suggest }) {
  const suggestions = el("div", { class: "examples", role: "group", "aria-label": "Examples" });
  // On a narrow screen the list is far below the editor, so this row repeats the chosen dataset's fields.
  const fieldRow = el("div", { class: "examples fields", role: "group", "aria-label": "Fields" });
  const none = el("p", { class: "muted" }, "This chain has no dataset yet. Make one with evecad tx dataset import.");
  const list = keyedList(datasetItem);
  /** @type {Dataset[]} */
  let datasets = [];
  let [chosen, offered] = ["", ""];
  /** A statement whose dataset is to be chosen once it is listed. */
  let followed = "";

  /** @type {(name: string, look?: string) => HTMLElement} */
  const fieldButton = (name, look) => button(isolated(name), () => insert(identifier(name)), { class: look, title: "Insert into the query" });

  /** @param {Dataset} dataset */
  function choose(dataset) {
    const offers = JSON.stringify([dataset.fields, examples(dataset)]);
    if (offers === offered) return;
    [chosen, offered] = [dataset.name, offers];
    for (const item of list.element.querySelectorAll("details")) item.open = item.dataset.name === chosen;
    fill(suggestions, el("span", { class: "muted" }, `Try on ${chosen}`), ...examples(dataset).map(({ label, sql }) => button(visible(label), () => run(sql), { class: "chip" })));
    fill(fieldRow, el("span", { class: "muted" }, "Fields"), ...dataset.fields.map(({ name }) => fieldButton(name, "chip")));
    suggest(latestRows(dataset));
  }

  /** Chooses the followed statement's dataset, or keeps the chosen one. At first it takes the largest that users made. */
  function settle() {
    const [named] = datasetsIn(followed, datasets);
    if (named) followed = "";
    const [largest] = usersFirst(datasets.toSorted((a, b) => b.objects - a.objects));
    const dataset = named ?? datasets.find(({ name }) => name === chosen) ?? largest;
    if (dataset) choose(dataset);
  }

  /** @param {{key: string, dataset: Dataset}} item */
  function datasetItem({ dataset }) {
    const indexed = new Set(dataset.indexes.flatMap((index) => index.fields));
    const summary = el("summary", {}, el("span", {}, dataset.name), el("small", { title: plural(dataset.objects, "object") }, count(dataset.objects)));
    const item = el("details", { name: "dataset", "data-name": dataset.name }, summary,
      el("ul", {}, ...dataset.fields.map(({ name, type }) => el("li", {},
        fieldButton(name), el("small", {}, indexed.has(name) && el("span", { class: "indexed" }, "indexed"), type)))));
    item.addEventListener("toggle", () => item.open && choose(dataset));
    return el("div", {}, item);
  }

  const { element, refresh } = liveRegion([list.element, none], backend.datasets, (catalog) => {
    datasets = usersFirst(catalog.datasets);
    none.hidden = datasets.length > 0;
    list.update(datasets.map((dataset) => ({ key: dataset.name, dataset })));
    settle();
  });
  return {
    element: el("aside", { class: "schema", "aria-label": "Datasets" }, el("h2", { class: "label" }, "Datasets"), element),
    offers: [suggestions, fieldRow],
    refresh,
    /** @param {string} sql */
    datasetsIn: (sql) => [...new Set(datasetsIn(sql, datasets))],
    /**
     * Chooses the dataset that a statement reads.
     * @param {string} sql
     */
    follow(sql) {
      followed = sql;
      settle();
    },
  };
}
