// The query page: datasets at the side, the editor, and the latest answer.

import { answerView, planView } from "./answer.js";
import { button, download, el, fill } from "./dom.js";
import { editor } from "./editor.js";
import { asFailure, failureView, loadInto } from "./failure.js";
import { hashForm, proofPicker, sampledButton } from "./proofs.js";
import { examples, identifier, latestRows } from "./sql.js";
import { count, plural, visible } from "./text.js";

/** @import { Backend } from "./types.js" */
/** @import { Dataset, Failure, QueryOptions, VerifyOptions } from "../client/index.js" */
/** @import { Child } from "./dom.js" */

/**
 * @param {string} label
 * @param {string} title
 */
function option(label, title) {
  const input = el("input", { type: "checkbox" });
  return { input, element: el("label", { class: "option", title }, input, label) };
}

/** @param {Backend} backend */
export function queryPage(backend) {
  const code = editor(() => run());
  const exact = option("Exact", "Use only digests that validators built, and check the rest against the chain directly");
  exact.input.checked = true;
  const confirm = option("Confirm rows", "Also prove each row that is read against the chain's state");
  const wait = option("Wait for audit", "Wait for the indexes that are on their way");
  const scan = option("Scan", "Use no index and no provider, and read the objects from the node");
  const height = el("input", { type: "text", inputmode: "numeric", size: "8", maxlength: "15", placeholder: "latest" });
  height.addEventListener("input", () => (height.value = height.value.replace(/\D/g, "")));
  const asOf = el("label", { class: "option", title: "Answer as of a past block" }, "Block", height);
  const noWait = option("No waiting", "Never wait for a block: the answer may lack the rows of the latest one");
  const suggestions = el("div", { class: "examples", role: "group", "aria-label": "Examples" });
  const schema = el("div", { class: "schema" });
  const announcement = el("p", { class: "unseen", role: "status" });
  const outcome = el("div", { id: "outcome" }, el("p", { class: "empty" },
    "Run a query, or drop a saved proof on this page. No row is shown until it has been verified."));
  let running = new AbortController();
  let chosenDataset = "";

  /**
   * Clears the last answer, so that it cannot be taken for this one's, and shows what work returns.
   * @param {string} doing
   * @param {(signal: AbortSignal) => Promise<Child>} work
   * @param {(failure: Failure) => Child} [onFailure] may return a remedy to show with the error
   */
  async function attempt(doing, work, onFailure) {
    running.abort();
    const { signal } = (running = new AbortController());
    const cancel = () => {
      running.abort();
      fill(outcome, el("p", { class: "empty" }, "Cancelled."));
    };
    location.hash = "#query";
    code.mark();
    announcement.textContent = doing;
    fill(outcome, el("div", { class: "empty" }, el("span", { class: "busy" }, doing), button("Cancel", cancel)));
    const view = await work(signal).catch((/** @type {unknown} */ error) => {
      const failure = asFailure(error);
      return !signal.aborted && failureView(failure, onFailure?.(failure));
    });
    if (signal.aborted) return;
    fill(outcome, view);
    announcement.textContent = outcome.querySelector("h2")?.textContent ?? "";
  }

  /** @returns {QueryOptions} */
  function options() {
    return {
      params: code.params(), assurance: exact.input.checked ? "exact" : "sampled", confirm: confirm.input.checked,
      height: Number(height.value), wait: wait.input.checked, noWait: noWait.input.checked, scan: scan.input.checked,
    };
  }

  /**
   * Underlines a fault, unless the statement has been edited since it was sent.
   * @param {string} sql
   */
  const markFaultIn = (sql) => (/** @type {Failure} */ failure) => {
    if (code.sql() === sql) code.mark(failure.position);
    return null;
  };

  /** @param {string} [statement] replaces the editor's text */
  function run(statement) {
    if (statement !== undefined) code.set(statement);
    const [sql, chosen] = [code.sql(), options()];
    attempt("Fetching and verifying", async (signal) => {
      const answer = await backend.query(sql, { ...chosen, signal });
      return answerView(answer, { checkedBy: backend.checkedBy, saveProof: () => saveProof(sql, chosen) });
    }, markFaultIn(sql));
  }

  function explain() {
    const sql = code.sql();
    attempt("Planning", async (signal) => planView(await backend.explain(sql, { ...options(), signal })), markFaultIn(sql));
  }

  /**
   * A proof is made by running the query again, perhaps at a later block. So the page then shows the answer that the file proves.
   * @param {string} sql
   * @param {QueryOptions} chosen
   */
  function saveProof(sql, chosen) {
    attempt("Making a proof", async (signal) => {
      const proof = await backend.prove(sql, { ...chosen, signal });
      const answer = await backend.verify(proof, { assurance: chosen.assurance, signal });
      const save = () => download(`block-${answer.verified.height}.proof`, new Blob([proof.slice()]));
      save();
      return answerView(answer, { checkedBy: backend.checkedBy, saveProof: save });
    });
  }

  /**
   * @param {File} file a saved proof
   * @param {VerifyOptions} [accepted]
   */
  function check(file, accepted = { assurance: options().assurance }) {
    attempt("Checking the proof", async (signal) => {
      const answer = await backend.verify(new Uint8Array(await file.arrayBuffer()), { ...accepted, signal });
      return answerView(answer, { checkedBy: backend.checkedBy, file: file.name });
    }, (failure) => failure.sampled
      ? sampledButton(() => check(file, { ...accepted, assurance: "sampled" }))
      : failure.untrusted && hashForm((trustHash) => check(file, { ...accepted, trustHash })));
  }

  /** @param {Dataset} dataset */
  function choose(dataset) {
    chosenDataset = dataset.name;
    fill(suggestions, el("span", { class: "muted" }, `Try on ${dataset.name}`),
      ...examples(dataset).map(({ label, sql }) => button(visible(label), () => run(sql), { class: "chip" })));
    if (!code.sql()) code.set(latestRows(dataset));
  }

  /** @param {Dataset} dataset */
  function datasetItem(dataset) {
    const indexed = new Set(dataset.indexes.flatMap((index) => index.fields));
    const item = el("details", { name: "dataset", open: dataset.name === chosenDataset },
      el("summary", {}, el("span", {}, dataset.name), el("small", { title: plural(dataset.objects, "object") }, count(dataset.objects))),
      el("ul", {}, ...dataset.fields.map(({ name, type }) => el("li", {},
        button(visible(name), () => code.insert(identifier(name)), { title: "Insert into the query" }),
        el("small", {}, indexed.has(name) && el("span", { class: "indexed" }, "indexed"), type)))));
    item.addEventListener("toggle", () => item.open && choose(dataset));
    return item;
  }

  const element = el("div", { class: "workspace" },
    el("h1", { class: "unseen" }, "Query"),
    el("div", { class: "work" },
      el("section", { class: "card", "aria-label": "Editor" }, code.element,
        el("div", { class: "toolbar" },
          button("Run", () => run(), { class: "primary", title: "Ctrl+Enter or ⌘+Enter", "aria-keyshortcuts": "Control+Enter Meta+Enter" }),
          button("Explain", explain),
          el("div", { class: "options" }, exact.element, confirm.element, wait.element, noWait.element, scan.element, asOf),
          proofPicker(check))),
      suggestions, announcement, outcome),
    el("aside", { "aria-label": "Datasets" }, el("h2", { class: "label" }, "Datasets"), schema));

  const show = () => loadInto(schema, async () => {
    const { datasets } = await backend.datasets();
    const first = datasets.find(({ name }) => name === chosenDataset) ?? datasets.toSorted((a, b) => b.objects - a.objects)[0];
    if (first) choose(first);
    return first ? datasets.map(datasetItem) : [el("p", { class: "muted" }, "This chain has no dataset yet.")];
  });
  return { element, show, run, check };
}
