// The explorer: a few pages over a backend that verifies every answer.

import { accountPage } from "./account.js";
import { readAddress } from "./address.js";
import { openBackend } from "./backend.js";
import { datasetsPage } from "./datasets.js";
import { button, byId, fill } from "./dom.js";
import { chainStatus, themeButton } from "./header.js";
import { acceptDrops } from "./proofs.js";
import { providersPage } from "./providers.js";
import { queryPage } from "./query.js";
import { searchBox } from "./search.js";
import { transactionPage } from "./transaction.js";

/** @import { Page } from "./types.js" */

const refreshPause = 5000;

const main = byId("main");
const tools = fill(byId("tools"), themeButton());
const backend = await openBackend(main);
const status = chainStatus(backend);
tools.prepend(status.element);
if (backend.forget) tools.append(button("Disconnect", backend.forget, { class: "quiet" }));
fill(byId("search"), searchBox());

const query = queryPage(backend);
/** @type {Map<string, Page>} */
const pages = new Map(Object.entries({
  query, datasets: datasetsPage(backend), providers: providersPage(backend), account: accountPage(backend), tx: transactionPage(backend),
}));
/** @type {Page | undefined} */
let current;

/** Shows the page that the address names. */
function route() {
  const { page, asked } = readAddress(location.hash);
  const [earlier, next] = [current, pages.get(page) ?? query];
  current = next;
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = pages.get(readAddress(link.getAttribute("href") ?? "").page) === next ? "page" : null;
  }
  for (const each of pages.values()) each.element.hidden = each !== next;
  if (next !== earlier) scrollTo(0, 0);
  next.show(asked);
}

/**
 * Repeats a refresh for as long as the page is open, except while its tab is hidden.
 * @param {() => Promise<void> | undefined} refresh
 */
function keepFresh(refresh) {
  setTimeout(async () => {
    if (!document.hidden) await refresh();
    keepFresh(refresh);
  }, refreshPause);
}

fill(main, ...[...pages.values()].map((page) => page.element));
addEventListener("hashchange", route);
// On the query page itself, a link to it would only put an entry with no statement in the way of Back.
for (const link of document.querySelectorAll('a[href="#query"]')) {
  link.addEventListener("click", (event) => current === query && event.preventDefault());
}
route();
acceptDrops(query.check);
status.refresh();
keepFresh(status.refresh);
keepFresh(() => current?.refresh?.());
