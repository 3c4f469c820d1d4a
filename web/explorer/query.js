// The query page: datasets at the side, the editor, and the latest answer.

import { queryAddress, readStatement } from "./address.js";
import { answerView, planView } from "./answer.js";
import { button, el } from "./dom.js";
import { editor } from "./editor.js";
import { failureView } from "./failure.js";
import { optionControls } from "./options.js";
import { outcomeIn } from "./outcome.js";
import { proofFailureView, proofPicker } from "./proofs.js";
import { recentStatements } from "./recent.js";
import { provableAnswer } from "./save-proof.js";
import { schemaPanel } from "./schema.js";
import { count } from "./text.js";

/** @import { Backend, Statement } from "./types.js" */
/** @import { Dataset, Failure, VerifyOptions } from "../client/index.js" */
/** @import { Work } from "./outcome.js" */

/** The state of the history entries that this tab's own user made. */
const ownEntry = "run here";

/** @param {string} text */
const notice = (text) => el("p", { class: "empty" }, text);

/** @param {Dataset} dataset */
function auditProgress({ name, objects, indexes }) {
  /** @param {"audited" | "exact"} state */
  const least = (state) => count(Math.min(...indexes.map((index) => index[state])));
  return indexes.length > 0 ? `${name}: ${least("audited")} of ${count(objects)} objects audited, ${least("exact")} exact` : `${name} has no index to wait for`;
}

/** @param {Backend} backend */
export function queryPage(backend) {
  const code = editor(() => run());
  const options = optionControls();
  const recent = recentStatements(load);
  const schema = schemaPanel(backend, {
    insert: code.insert,
    run: (sql) => run({ ...current(), sql, params: [] }),
    suggest(sql) {
      if (!code.sql()) code.set((suggested = sql), []);
    },
  });
  const announcement = el("p", { class: "unseen", role: "status" });
  const outdated = el("p", { class: "note small", hidden: true }, "The statement or its options have changed since what follows.");
  const place = el("div", { id: "outcome" }, notice("Run a query, or drop a saved proof on this page. No row is shown until it has been verified."));
  const outcome = outcomeIn(place);
  let suggested = "";
  /** The address of the statement that was run for the outcome. It is empty for a saved proof. */
  let shown = "";

  /** @returns {Statement} */
  const current = () => ({ sql: code.sql(), params: code.params(), ...options.get() });
  const markOutdated = () => (outdated.hidden = !shown || shown === queryAddress(current()));

  /**
   * Puts a statement in the editor. The one that was there goes to the history.
   * @param {Statement} statement
   */
  function load(statement) {
    if (code.sql() !== suggested && code.sql() !== statement.sql) recent.add(current());
    code.set(statement.sql, statement.params);
    options.set(statement);
    schema.follow(statement.sql);
    markOutdated();
  }

  /** Makes the editor's statement that of the outcome, and of the page's address. */
  function adopt() {
    const statement = current();
    shown = queryAddress(statement);
    history[location.hash === shown ? "replaceState" : "pushState"](ownEntry, "", shown);
    markOutdated();
    return statement;
  }

  /** @param {Work} work */
  async function attempt(work) {
    code.mark();
    announcement.textContent = work.doing;
    await outcome.attempt(work);
    announcement.textContent = place.querySelector("h2")?.textContent ?? "";
  }

  /**
   * Shows an error with the button that may get round it, and underlines its place unless the statement has been edited.
   * @param {Statement} statement
   * @param {(statement: Statement) => void} again
   */
  const failedOn = (statement, again) => (/** @type {Failure} */ failure) => {
    if (code.sql() === statement.sql) code.mark(failure.position);
    if (failure.retry === "scan") return failureView(failure, button("Ask the node alone", () => again({ ...statement, scan: true })));
    if (failure.retry === "wait" && !statement.wait && !statement.scan) {
      return failureView(failure, button("Ask again after the audit", () => again({ ...statement, wait: true, noWait: false })));
    }
    if (failure.untrusted && backend.forget) return failureView(failure, button("Connect afresh", backend.forget));
    return failureView(failure, failure.kind !== "query" && button("Try again", () => again(statement)));
  };

  /**
   * Starts work on the editor's statement.
   * @param {Statement | undefined} replacement is loaded first
   * @param {(statement: Statement) => void} again starts the same work anew
   * @param {string} doing
   * @param {(statement: Statement, signal: AbortSignal) => Promise<Node>} ask
   */
  function start(replacement, again, doing, ask) {
    if (replacement) load(replacement);
    if (!code.sql().trim()) return outcome.show(notice("Write a statement, or choose one of the examples."));
    const statement = adopt();
    recent.add(statement);
    schema.follow(statement.sql);
    /** @type {Work} */
    const work = { doing, run: (signal) => ask(statement, signal), failed: failedOn(statement, again) };
    attempt(!statement.wait ? work : {
      ...work,
      doing: "Waiting for the audit",
      progress: () => schema.datasetsIn(statement.sql).map(auditProgress),
      shortcut: button("Answer without it", () => again({ ...statement, wait: false })),
    });
  }

  /** @param {Statement} [replacement] */
  function run(replacement) {
    start(replacement, run, "Fetching and verifying", async ({ sql, ...chosen }, signal) =>
      provableAnswer(backend, { sql, ...chosen }, await backend.query(sql, { ...chosen, signal })));
  }

  /** @param {Statement} [replacement] */
  function explain(replacement) {
    start(replacement, explain, "Planning", async ({ sql, ...chosen }, signal) => planView(await backend.explain(sql, { ...chosen, signal })));
  }

  /**
   * Checks a saved proof, and puts its statement in the editor, above its rows.
   * @param {File} file
   * @param {VerifyOptions} [accepted]
   */
  function check(file, accepted = { assurance: options.get().assurance }) {
    // No address can name a file, so this one names no statement.
    location.hash = "#query";
    shown = "";
    markOutdated();
    attempt({
      doing: "Checking the proof",
      async run(signal) {
        const answer = await backend.verify(new Uint8Array(await file.arrayBuffer()), { ...accepted, signal });
        signal.throwIfAborted();
        load({ sql: answer.verified.query, params: answer.verified.parameters ?? [], assurance: options.get().assurance });
        return answerView(answer, { checkedBy: backend.checkedBy, file: file.name });
      },
      failed: (failure) => proofFailureView(failure, file, accepted, (next) => check(file, next)),
    });
  }

  /** @param {URLSearchParams} asked */
  function show(asked) {
    schema.refresh();
    const statement = readStatement(asked);
    // The link in the header names no statement, and leads back to the page as it was left.
    if (!statement.sql) return shown && history.replaceState(ownEntry, "", shown);
    load(statement);
    if (queryAddress(statement) === shown) return;
    // An address that someone typed may spell the same statement otherwise, and must not become a second entry.
    history.replaceState(history.state, "", queryAddress(current()));
    if (statement.assurance !== "sampled" || history.state === ownEntry) return run();
    // The option also decides which saved proofs open, so a link must not change it by itself.
    options.set({ ...statement, assurance: "exact" });
    shown = "";
    markOutdated();
    outcome.show(el("p", { class: "empty" }, "This link turns off “Exact”, so rows could be missing or invented. ",
      button("Run it as sampled", () => run(statement))));
  }

  const card = el("section", { class: "card", "aria-label": "Editor" }, code.element,
    el("div", { class: "toolbar" },
      button("Run", () => run(), { class: "primary", title: "Ctrl+Enter or ⌘+Enter", "aria-keyshortcuts": "Control+Enter Meta+Enter" }),
      button("Explain", () => explain()), options.element, proofPicker(check)),
    recent.element);
  card.addEventListener("input", markOutdated);
  const element = el("div", { class: "workspace" },
    el("h1", { class: "unseen" }, "Query"), el("div", { class: "work" }, card, ...schema.offers, announcement, outdated, place), schema.element);
  return { element, show, refresh: schema.refresh, check };
}
